apiVersion: v1
kind: ConfigMap
metadata:
  name: forecast
data:
  DAYS: '{{repl ConfigOption "forecast_days" }}'
  TITLE: repl{{ printf "Tides at %s" (ConfigOption "harbour") | quote }}
