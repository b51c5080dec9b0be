apiVersion: v2
name: gauge
version: 2.0.0
description: Serves a page about one tide station
