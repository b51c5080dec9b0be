name: station
displayName: Tide station
description: A gauge that publishes one harbour's tides
variables:
  k8sNamespace:
    type: string
    string:
      description: Where the station runs
  title:
    type: string
    string:
      description: The harbour's name
  units:
    type: string
    string:
      defaultValue: metres
      description: How heights are shown
entities:
  - type: helmChart
    helmChart:
      productId: com.example:gauge
      k8sNamespace: "{{ moduleVariable.k8sNamespace }}"
      configOverrides: |
        1.0.0:
          overrides:
            title: "{{ moduleVariable.title }}"
            units: "{{ moduleVariable.units }}"
      secretRequirements:
        feed:
          type: multikey
          multikey:
            description: The login for the tide feed
            keys:
              - token
