# The smallest FileBrowser. The operator finds the clones, such as navidrome-music-2025-05-28-09-20-09.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: music
spec:
  volumes:
    - original: navidrome-music
