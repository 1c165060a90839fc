# Opens a browser for each claim that Velero restored into this namespace. See docs/hooks.md.
# Apply it once the restore has finished. To change: the image.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: salvor-velero
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: salvor-velero
rules:
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [list]
  - apiGroups: [salvor.dev]
    resources: [filebrowsers]
    verbs: [get, list, create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: salvor-velero
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: salvor-velero }
subjects:
  - { kind: ServiceAccount, name: salvor-velero }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: salvor-velero
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      serviceAccountName: salvor-velero
      restartPolicy: Never
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: open
          image: salvor:0.1.0
          args: [open, --selector=velero.io/restore-name, --no-password, --no-forward]
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
