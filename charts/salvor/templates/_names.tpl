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
