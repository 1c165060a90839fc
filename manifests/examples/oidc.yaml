# Register https://files.example.com/api/v1/oidc/callback with the provider. First:
#   kubectl create secret generic salvor-client --from-literal=clientSecret=...
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: files
spec:
  volumes:
    - original: files
  expose:
    host: files.example.com
  access:
    mode: OIDC
    oidc:
      issuer: https://id.example.com/realms/staff
      clientId: salvor
      secretName: salvor-client
    groups:
      admin: [platform]
      restorer: [support]
  state:
    claimName: salvor-state
