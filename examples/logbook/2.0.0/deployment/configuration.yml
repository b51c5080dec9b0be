endpoints:
  definitions:
    api:
      desired-port: 8480
      path: /logbook
volumes:
  entries:
    durable-storage-configuration:
      desired-size: 1G
generated_secrets:
  writer-token:
    type: random_string
    length: 32
conf:
  install:
    port: "{{ endpoints.definitions.api.port }}"
    context-path: "{{ endpoints.definitions.api.path }}"
    entries-folder: "{{ volumes.entries.PathOnDisk }}"
    writer-token: '{{ secret("writer-token") }}'
  runtime:
    title: Harbour log
    shown: 100
