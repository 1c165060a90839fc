# Waits for a K8up Restore, then opens the claim that it filled beside the original. See docs/hooks.md.
# To change: the image, the claim (music), and the Restore (music-restore, in the Role and in the Job).
apiVersion: v1
kind: ServiceAccount
metadata:
  name: salvor-k8up
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: salvor-k8up
rules:
  - apiGroups: [""]
    resources: [persistentvolumeclaims]
    verbs: [list]
  - apiGroups: [salvor.dev]
    resources: [filebrowsers]
    verbs: [get, list, create, patch]
  - apiGroups: [k8up.io]
    resources: [restores]
    resourceNames: [music-restore]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: salvor-k8up
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: salvor-k8up }
subjects:
  - { kind: ServiceAccount, name: salvor-k8up }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: salvor-k8up
spec:
  backoffLimit: 3
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      serviceAccountName: salvor-k8up
      restartPolicy: Never
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: open
          image: salvor:0.1.0
          args: [open, music, --k8up=music-restore, --timeout=6h, --no-password, --no-forward]
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
