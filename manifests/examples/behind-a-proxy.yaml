# Your own proxy signs people in, and forwards to http://reports-salvor:8080 with their name in X-Forwarded-User.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: reports
spec:
  volumes:
    - original: reports
  access:
    mode: Proxy
    trustedProxies: [10.244.0.0/16]
    proxy:
      podLabels:
        app.kubernetes.io/name: oauth2-proxy
    defaultRole: viewer
