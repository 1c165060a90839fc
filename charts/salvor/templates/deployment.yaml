apiVersion: apps/v1
kind: Deployment
{{ include "salvor.metadata" (list . "" .Release.Namespace) }}
spec:
  replicas: {{ .Values.replicas }}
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
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "salvor.labels" . | nindent 14 }}
      containers:
        - name: operator
          image: {{ include "salvor.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --image={{ include "salvor.image" . }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --lease={{ include "salvor.name" . }}
            - --identity=$(POD_NAME)
            - --host=0.0.0.0
            - --log-level={{ .Values.logLevel }}
            - {{ include "salvor.labels" . | fromYaml | toJson | printf "--pod-labels=%s" | quote }}
            {{- /* The kubelet expands $(NAME) and $$ in an argument, and an annotation may hold either. */}}
            - {{ pick .Values "expose" "networkPolicy" "outbound" "autoOpen" | toJson | replace "$" "$$" | printf "--browser-defaults=%s" | quote }}
            {{- range .Values.watchNamespaces }}
            - --namespace={{ . }}
            {{- end }}
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
          ports:
            - name: metrics
              containerPort: 8081
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
