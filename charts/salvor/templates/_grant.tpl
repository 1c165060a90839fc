{{/* A role and its binding to the operator: (list $ NAME-SUFFIX NAMESPACE RULES). Without a namespace, a ClusterRole. */}}
{{- define "salvor.grant" }}
{{- $root := first . }}
{{- $kind := ternary "ClusterRole" "Role" (empty (index . 2)) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
{{ include "salvor.metadata" . }}
rules: {{- index . 3 | toYaml | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
{{ include "salvor.metadata" . }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ include "salvor.name" $root }}{{ index . 1 }}
subjects:
  - kind: ServiceAccount
    name: {{ include "salvor.name" $root }}
    namespace: {{ $root.Release.Namespace | quote }}
{{- end }}
