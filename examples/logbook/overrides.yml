1.0.0:
  overrides: {}
