# The claim and its restore points as buckets, on port 9000 of the Service, and room for buckets that clients create.
# admin's key is in the Secret files-salvor, as accessKey and secretKey.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: files
spec:
  volumes:
    - original: documents
  state:
    claimName: salvor-state
  s3:
    enabled: true
    buckets: true
