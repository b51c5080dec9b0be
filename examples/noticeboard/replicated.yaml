---
# kind: replicated
replicated_api_version: 2.23.0
name: Noticeboard
version: 1.0.0
release_notes: A page behind TLS, with an optional cache.

config:
  - name: board
    title: The board
    items:
      - name: notice
        title: Notice
        type: text
        default: High water at 06:12
      - name: replicas
        title: Web servers
        type: text
        default: "2"
      - name: cache
        title: Run a cache
        type: bool
        default: "0"
      - name: cache_password
        type: password
        hidden: true
        value: '{{repl RandomString 24 }}'

swarm:
  configs:
    - name: site
      value: |
        server {
          listen 443 ssl;
          ssl_certificate /run/secrets/tls_cert;
          ssl_certificate_key /run/secrets/tls_key;
          root /usr/share/nginx/html;
        }
    - name: page
      value: |
        <h1>{{repl ConfigOption "notice" | html }}</h1>
  secrets:
    - name: tls_cert
      value: '{{repl ConsoleSetting "tls.cert.data" }}'
    - name: tls_key
      value: '{{repl ConsoleSetting "tls.key.data" }}'
    - name: cache_password
      value: '{{repl ConfigOption "cache_password" }}'

---
# kind: scheduler-swarm
version: "3.8"

services:
  web:
    image: nginx:1.27-alpine
    ports:
      - "8443:443"
    environment:
      - VERSION={{repl AppSetting "version.label" }}
    configs:
      - source: site
        target: /etc/nginx/conf.d/default.conf
      - source: page
        target: /usr/share/nginx/html/index.html
    secrets: [tls_cert, tls_key]
    deploy:
      replicas: {{repl ConfigOption "replicas" }}
{{repl if ConfigOptionEquals "cache" "1" }}
  cache:
    image: redis:7.4-alpine
    command: [sh, -c, 'exec redis-server --requirepass "$$(cat /run/secrets/cache_password)"']
    secrets: [cache_password]
{{repl end }}

configs:
  site:
    external: true
  page:
    external: true

secrets:
  tls_cert:
    external: true
  tls_key:
    external: true
  cache_password:
    external: true
