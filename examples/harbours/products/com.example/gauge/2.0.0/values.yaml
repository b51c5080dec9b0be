station:
  title: Unnamed
  units: metres
