title: Unnamed
units: metres
