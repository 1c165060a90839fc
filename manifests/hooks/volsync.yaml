# Waits for a VolSync ReplicationDestination, then opens its latest image beside the original. See docs/hooks.md.
# To change: the image, the claim (music), and the destination (music-restore, in the Role and in the Job).
apiVersion: v1
kind: ServiceAccount
metadata:
  name: salvor-volsync
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: salvor-volsync
rules:
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [list]
  - apiGroups: [salvor.dev]
    resources: [filebrowsers]
    verbs: [get, list, create, patch]
  - apiGroups: [volsync.backube]
    resources: [replicationdestinations]
    resourceNames: [music-restore]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: salvor-volsync
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: salvor-volsync }
subjects:
  - { kind: ServiceAccount, name: salvor-volsync }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: salvor-volsync
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      serviceAccountName: salvor-volsync
      restartPolicy: Never
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: open
          image: salvor:0.1.0
          args: [open, music, --volsync=music-restore, --timeout=6h, --no-password, --no-forward]
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
