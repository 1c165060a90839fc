# With no original, files can be browsed and downloaded. With no application to follow, the user is named here.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: archive
spec:
  volumes:
    - restored:
        - claimName: navidrome-music-2025-05-28-09-20-09
  pod:
    securityContext:
      runAsUser: 1000
      runAsGroup: 1000
