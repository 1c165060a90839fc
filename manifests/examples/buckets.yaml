# A bucket to browse, and one of its folders as a restore point of the claim. First:
#   kubectl create secret generic archive-keys --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: documents
spec:
  volumes:
    - original: documents
  objectStores:
    - name: archive
      endpoint: https://s3.example.com
      bucket: archive
      secretName: archive-keys
    - name: nightly
      endpoint: https://s3.example.com
      bucket: backups
      prefix: documents/2025-05-28-09-20-09
      secretName: archive-keys
      restorePointOf: documents
  outbound:
    allow: [s3.example.com]
