apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "salvor.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "salvor.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "salvor.name" . }}
  labels: {{- include "salvor.labels" . | nindent 4 }}
rules: {{- .Files.Get "files/rules.yaml" | fromYamlArray | toYaml | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "salvor.name" . }}
  labels: {{- include "salvor.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "salvor.name" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "salvor.name" . }}
    namespace: {{ .Release.Namespace | quote }}
