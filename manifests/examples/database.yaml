# Rows from a restored PostgreSQL claim, in any namespace, back into the live database. First:
#   kubectl create secret generic shop-db --from-literal=uri=postgres://shop:PASSWORD@postgres.shop.svc/shop
apiVersion: salvor.dev/v1alpha1
kind: FileBrowser
metadata:
  name: shop
spec:
  databases:
    - name: shop
      restored:
        claimName: data-postgres-0
      image: postgres:17
      live:
        secretName: shop-db
