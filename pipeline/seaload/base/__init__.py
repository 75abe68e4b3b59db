"""What every other part uses: arrays, fields, settings, kernels and text."""
