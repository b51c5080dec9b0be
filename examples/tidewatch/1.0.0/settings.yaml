apiVersion: v1
kind: ConfigMap
metadata:
  name: settings
data:
  HARBOUR: repl{{ ConfigOption "harbour" | quote }}
  UNITS: repl{{ ConfigOption "units" }}
---
apiVersion: v1
kind: Secret
metadata:
  name: credentials
data:
  GAUGE_PASSWORD: repl{{ ConfigOption "gauge_password" | Base64Encode }}
  SESSION_KEY: repl{{ randAlphaNum 32 | Base64Encode }}
