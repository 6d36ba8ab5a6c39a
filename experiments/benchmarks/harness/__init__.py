"""What every benchmark uses: its settings, timed runs, the release beside us, instances and the sheet."""
