# The operator clones the snapshot, and removes the clone and the pod after a day.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: photos
spec:
  volumes:
    - original: immich-data
      subPath: library
      restored:
        - snapshotName: immich-daily
  expose:
    host: photos-recovery.example.com
  ttl: 24h
