apiVersion: v1
kind: ConfigMap
metadata:
  name: "{{ .Release.Name }}"
data:
  index.html: |-
    {{ .Values.station.title }}, in {{ .Values.station.units }} (gauge {{ .Values.apollo.product.version }})
