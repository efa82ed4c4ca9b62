# Headless: the name stands for the pod's own address, so no proxy keeps a UDP flow to an orchestrator that is gone.
apiVersion: v1
kind: Service
metadata:
  name: orchestrator
  labels: { app.kubernetes.io/name: cellcache, app.kubernetes.io/component: orchestrator }
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: cellcache, app.kubernetes.io/component: orchestrator }
  ports:
    - { name: control, port: 7400, protocol: UDP }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: orchestrator
  labels: { app.kubernetes.io/name: cellcache, app.kubernetes.io/component: orchestrator }
spec:
  # After a failed exact check every later pod ends with status 1 too, so a retry cannot hide it.
  backoffLimit: 3
  # With this policy a pod is replaced only once it has ended, so that two never write to one folder.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      # Bad input stays bad.
      - action: FailJob
        onExitCodes: { containerName: orchestrator, operator: In, values: [2] }
  template:
    metadata:
      labels: { app.kubernetes.io/name: cellcache, app.kubernetes.io/component: orchestrator }
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: orchestrator
          image: cellcache
          imagePullPolicy: IfNotPresent
          # --resume starts the run if the folder has none, so the first pod and its replacements share a command.
          command: [cellcache, run, /scenario/scenario.toml, --listen, "0.0.0.0:7400", --certs, /run/secrets, --resume]
          args: [--out, run]
          workingDir: /results
          ports:
            - { name: control, containerPort: 7400, protocol: UDP }
          resources:
            requests: { cpu: 250m, memory: 128Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: certs, mountPath: /run/secrets, readOnly: true }
            - { name: scenario, mountPath: /scenario, readOnly: true }
            - { name: results, mountPath: /results }
      volumes:
        - name: certs
          secret: { secretName: orchestrator-certs, defaultMode: 0440 }
        - name: scenario
          configMap: { name: scenario }
        - name: results
          persistentVolumeClaim: { claimName: results }
