apiVersion: v1
kind: ConfigMap
metadata:
  name: "{{ .Release.Name }}"
data:
  index.html: |-
    {{ .Values.title }}, in {{ .Values.units }} (gauge {{ .Values.apollo.product.version }})
