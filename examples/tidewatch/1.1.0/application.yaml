apiVersion: kots.io/v1beta1
kind: Application
metadata:
  name: tidewatch
spec:
  title: Tidewatch
  allowRollback: true
  statusInformers:
    - deployment/web
