apiVersion: apps/v1
kind: Deployment
metadata:
  name: "{{ .Release.Name }}"
spec:
  selector:
    matchLabels:
      app: "{{ .Release.Name }}"
  template:
    metadata:
      labels:
        app: "{{ .Release.Name }}"
    spec:
      containers:
        - name: web
          image: nginx:1.27-alpine
          env:
            - name: FEED_TOKEN
              valueFrom:
                secretKeyRef:
                  name: "{{ .Release.Name }}-feed"
                  key: token
          volumeMounts:
            - name: page
              mountPath: /usr/share/nginx/html
      volumes:
        - name: page
          configMap:
            name: "{{ .Release.Name }}"
