{{- $rules := .Files.Get "files/rules.yaml" | fromYaml -}}
apiVersion: v1
kind: ServiceAccount
{{ include "salvor.metadata" (list . "" .Release.Namespace) }}

{{- range .Values.watchNamespaces }}
{{- include "salvor.grant" (list $ "" . $rules.namespace) }}
{{- else }}
{{- include "salvor.grant" (list . "" "" (concat $rules.namespace $rules.cluster)) }}
{{- end }}

{{- /* A rule that names an object cannot allow creating it. */}}
{{- range $rules.lease }}
{{- if not (has "create" .verbs) }}
{{- $_ := set . "resourceNames" (list (include "salvor.name" $)) }}
{{- end }}
{{- end }}
{{- include "salvor.grant" (list . "-lease" .Release.Namespace $rules.lease) }}
