# Opens a browser for the clones that a Kasten restore leaves. See docs/hooks.md.
# To change: the image, and kasten-io if Kasten is installed elsewhere.
apiVersion: cr.kanister.io/v1alpha1
kind: Blueprint
metadata:
  name: salvor
  namespace: kasten-io
actions:
  open:
    kind: Namespace
    phases:
      - name: open
        func: KubeTask
        args:
          namespace: kasten-io
          image: salvor:0.1.0
          # It does not wait, so a browser that cannot start does not fail the restore.
          command:
            - salvor
            - open
            - "--namespace={{ .Namespace.Name }}"
            - --selector=k10.kasten.io/cloned=true
            - --ignore-not-found
            - --no-wait
          podOverride:
            serviceAccountName: salvor-kasten
            # Kanister's secure defaults turn the token off.
            automountServiceAccountToken: true
            securityContext:
              runAsNonRoot: true
              seccompProfile: { type: RuntimeDefault }
            containers:
              # Kanister's name for it, by which the two are merged.
              - name: container
                resources:
                  requests: { cpu: 50m, memory: 128Mi }
                  limits: { memory: 512Mi }
                securityContext:
                  allowPrivilegeEscalation: false
                  readOnlyRootFilesystem: true
                  capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: salvor-kasten
  namespace: kasten-io
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: salvor-kasten
rules:
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [list]
  - apiGroups: [salvor.dev]
    resources: [filebrowsers]
    verbs: [list, create, patch]
---
# For chosen namespaces only, put a RoleBinding in each instead.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: salvor-kasten
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: salvor-kasten }
subjects:
  - { kind: ServiceAccount, name: salvor-kasten, namespace: kasten-io }
