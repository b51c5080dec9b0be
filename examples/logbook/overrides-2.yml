2.0.0:
  overrides:
    runtime:
      shown: 20
1.0.0:
  overrides: {}
