apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  replicas: 1
  selector:
    matchLabels:
      app: tidewatch
  template:
    metadata:
      labels:
        app: tidewatch
    spec:
      containers:
        - name: web
          image: registry.example.com/tidewatch/web:1.0.0
          ports:
            - containerPort: 8080
          envFrom:
            - configMapRef:
                name: settings
            - secretRef:
                name: credentials
---
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector:
    app: tidewatch
  ports:
    - port: 80
      targetPort: 8080
