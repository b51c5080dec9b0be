apiVersion: v2
name: gauge
version: 1.2.0
description: Serves a page about one tide station
