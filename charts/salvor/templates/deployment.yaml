apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "salvor.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "salvor.labels" . | nindent 4 }}
spec:
  # Two versions of the operator would undo each other's changes, so the old one stops first.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels: {{- include "salvor.labels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "salvor.labels" . | nindent 8 }}
    spec:
      serviceAccountName: {{ include "salvor.name" . }}
      enableServiceLinks: false
      # No user is named, so that OpenShift can pick one.
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" }}
      {{- with get $.Values $key }}
      {{ $key }}: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      containers:
        - name: operator
          image: {{ include "salvor.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --image={{ include "salvor.image" . }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
