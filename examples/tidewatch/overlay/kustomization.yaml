apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../midstream
patches:
  - path: replicas.yaml
    target:
      kind: Deployment
      name: web
