apiVersion: kots.io/v1beta1
kind: ConfigValues
spec:
  values:
    harbour:
      value: Falmouth
    units:
      value: feet
