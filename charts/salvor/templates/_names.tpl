{{- define "salvor.name" -}}
{{ ternary .Release.Name (printf "%s-salvor-operator" .Release.Name) (eq .Release.Name "salvor") }}
{{- end }}

{{- define "salvor.labels" -}}
app.kubernetes.io/name: salvor
app.kubernetes.io/component: operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "salvor.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* The metadata of an object: (list $ NAME-SUFFIX NAMESPACE). The namespace is "" for one of the cluster. */}}
{{- define "salvor.metadata" -}}
{{- $root := first . -}}
metadata:
  name: {{ include "salvor.name" $root }}{{ index . 1 }}
  {{- with index . 2 }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "salvor.labels" $root | nindent 4 }}
{{- end }}
