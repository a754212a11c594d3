"""What every other folder needs: checks of options, warnings and stored formats."""
