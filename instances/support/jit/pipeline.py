"""Numba's compiler, without the work that it would do twice. These classes rest on private parts of Numba."""

from types import CodeType, SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, compiler_machinery, config, lowering, typed_passes, types, untyped_passes


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel with all that it calls, optimised in one pass."""

    def finalize(self) -> None:
        """Link each callee once, and after all its callers, because the linker keeps only what is asked for."""
        callees: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in callees:
                for callee in library._linking_libraries if isinstance(library, _InnerLibrary) else ():
                    visit(callee)
                callees[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries: list[Any] = list(reversed(callees))
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = binding.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, builder)

    def _optimize_final_module(self) -> None:
        # Level 3 and unrolling made these kernels no faster.
        tuning = binding.create_pipeline_tuning_options(speed_level=min(int(config.OPT), 2))
        tuning.loop_unrolling, tuning.slp_vectorization = False, False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)
        # Each kernel keeps its own copy of what it calls: names are not unique between processes.
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.private


class _InnerLibrary(_Library):
    """Code that only becomes part of kernels. Numba would optimise it and make machine code of it as well."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Lower(lowering.Lower):  # type: ignore[misc]
    """Reads and writes single elements in a few instructions. Numba's general indexing takes dozens."""

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (place := self._element(array.name, index.name)) is None:
            return super().lower_getitem(result, expression, array, index, signature)
        element = self.typeof(array.name).dtype
        return self.context.cast(self.builder, self.context.unpack_value(self.builder, element, place), element, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (place := self._element(array.name, index.name)) is None:
            return super().lower_setitem(array, index, value, signature)
        element = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, element, self._read(value.name, element), place)

    def _element(self, array: str, index: str) -> Any:
        """Its address, if that is a number in a contiguous array with a whole number for each axis."""
        kind, at, builder = self.typeof(array), self.typeof(index), self.builder
        axes = list(at) if isinstance(at, types.Tuple | types.UniTuple) else [at]
        if self.context.enable_boundscheck or not (
            type(kind) is types.Array
            and (kind.layout, kind.ndim, kind.aligned) == ("C", len(axes), True)
            and isinstance(kind.dtype, types.Number | types.Boolean)
            and all(isinstance(axis, types.Integer) for axis in axes)
        ):
            return None
        field = self.context.data_model_manager[kind].get_field_position
        structure, given, offset = self.loadvar(array), self.loadvar(index), None
        for number, axis in enumerate(axes):
            position = builder.extract_value(given, number) if isinstance(at, types.BaseTuple) else given
            position = self.context.cast(builder, position, axis, types.intp)
            length = builder.extract_value(structure, [field("shape"), number])
            if axis.signed:
                from_end = builder.icmp_signed("<", position, position.type(0))
                position = builder.add(position, builder.select(from_end, length, position.type(0)))
            offset = position if offset is None else builder.add(builder.mul(offset, length), position)
        return builder.gep(builder.extract_value(structure, field("data")), [offset])

    def _read(self, name: str, as_type: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), as_type)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "boconfl_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> Any:
        kind = _InnerLibrary if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().run_pass(state)


class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        idle = [typed_passes.NopythonRewrites]  # It fuses array expressions, which allocate.
        if not any(isinstance(constant, CodeType) for constant in self.state.func_id.code.co_consts):
            idle.append(untyped_passes.InlineClosureLikes)
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, text)
            for step, text in manager.passes
            if step not in idle
        ]
        manager.finalize()
        return [manager]
