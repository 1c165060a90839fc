# The one image, for the operator and for the browsers that it starts.
image:
  repository: salvor
  # Left empty: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent

# The rest is for the operator's pod only. A browser's pod follows the application.
imagePullSecrets: []
resources:
  requests:
    cpu: 20m
    memory: 128Mi
  limits:
    memory: 512Mi
nodeSelector: {}
tolerations: []
