apiVersion: v1
kind: Service
{{ include "salvor.metadata" (list . "-metrics" .Release.Namespace) }}
spec:
  selector: {{- include "salvor.labels" . | nindent 4 }}
  ports:
    - name: metrics
      port: 8081
      targetPort: metrics
{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "salvor.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (dict) .Values.serviceMonitor.labels (include "salvor.labels" . | fromYaml) | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "salvor.labels" . | nindent 6 }}
  endpoints:
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
{{- end }}
