// Reads what boconfl/report/packing.py wrote.

async function unpack(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = bytes.indexOf(0);
  const { values, columns } = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at++)));
  for (const [name, length, width, stepped] of columns) {
    const planes = bytes.subarray(at, (at += length * width));
    if (width === 8) values[name] = floats(planes, length);
    else if (stepped === null) values[name] = planes;
    else values[name] = integers(planes, length, width, stepped);
  }
  return values;
}

function floats(planes, length) {
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < 8; plane++) {
    for (let i = 0; i < length; i++) bytes[8 * i + plane] = planes[plane * length + i];
  }
  return new Float64Array(bytes.buffer);
}

function integers(planes, length, width, stepped) {
  const column = new Int32Array(length);
  for (let i = 0, last = 0; i < length; i++) {
    let folded = 0;
    for (let plane = 0; plane < width; plane++) folded |= planes[plane * length + i] << (8 * plane);
    column[i] = last = ((folded >>> 1) ^ -(folded & 1)) + (stepped ? last : 0);
  }
  return column;
}
