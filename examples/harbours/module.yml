name: harbours
displayName: Harbour tide stations
description: One tide station for each of two harbours
variables:
  prefix:
    type: string
    string:
      defaultValue: harbour
      description: What each namespace's name starts with
submodules:
  - name: station
    revision: 0
    key: north
    variableOverrides:
      k8sNamespace: "{{ moduleVariable.prefix }}-north"
      title: North Quay
  - name: station
    revision: 0
    key: south
    variableOverrides:
      k8sNamespace: "{{ moduleVariable.prefix }}-south"
      title: South Basin
    # Only this station may move to the gauge's second major version.
    entityOverrides:
      - type: helmChart
        helmChart:
          productId: com.example:gauge
          override:
            configOverrides: |
              2.0.0:
                overrides:
                  station:
                    title: South Basin
                    units: feet
