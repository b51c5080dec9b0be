apiVersion: kots.io/v1beta1
kind: Config
metadata:
  name: tidewatch
spec:
  groups:
    - name: station
      title: Station
      items:
        - name: harbour
          title: Harbour name
          type: text
          required: true
        - name: units
          title: Units
          type: select_one
          default: metres
          items:
            - name: metres
              title: Metres
            - name: feet
              title: Feet
        - name: gauge_password
          title: Password that tide gauges report with
          type: password
          hidden: true
          value: "{{repl RandomString 24}}"
        - name: forecast_days
          title: Days to forecast
          type: text
          default: "7"
