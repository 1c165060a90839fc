# Clones of any name, for two volumes of one application, reached by port-forward only.
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: wiki
spec:
  volumes:
    - original: wiki-pages
      restored:
        - claimName: pages-monday
        - claimName: pages-sunday
    - original: wiki-uploads
      restored:
        - claimName: uploads-monday
  expose:
    type: None
