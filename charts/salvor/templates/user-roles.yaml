{{- if and .Values.aggregateRoles (not .Values.watchNamespaces) }}
{{- /* Kubernetes passes view on to edit, and edit on to admin. */}}
{{- range $role, $rules := (.Files.Get "files/rules.yaml" | fromYaml).users }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "salvor.metadata" (list $ (printf "-%s" $role) "") }}
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
rules: {{- toYaml $rules | nindent 2 }}
{{- end }}
{{- end }}
