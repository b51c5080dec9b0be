manifest-version: "1.0"
product-type: service.v1
product-group: com.example
product-name: logbook
product-version: 1.0.0
extensions:
  public-proxy-endpoints: [api]
  volumes-v2:
    entries:
      volume-type:
        durable-volume: {}
