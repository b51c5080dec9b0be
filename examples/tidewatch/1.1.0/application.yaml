apiVersion: kots.io/v1beta1
kind: Application
metadata:
  name: tidewatch
spec:
  title: Tidewatch
  statusInformers:
    - deployment/web
