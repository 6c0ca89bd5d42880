# A NATS server and GPU workers for it. First push the image that `make image` builds, and
# make the token:
#
#   kubectl create secret generic mlmc --from-literal=token="t$(openssl rand -hex 24)"
#
# The token starts with a letter so that the server's configuration does not read it as a number.
apiVersion: v1
kind: ConfigMap
metadata:
  name: mlmc-nats
data:
  nats.conf: |
    jetstream { store_dir: /tmp/nats, max_memory_store: 256MB }
    authorization { token: $NATS_TOKEN }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mlmc-nats
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: mlmc-nats}
  template:
    metadata:
      labels: {app: mlmc-nats}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 65532}
      containers:
        - name: nats
          image: nats:2.11-alpine
          command: [nats-server, --config, /etc/mlmc/nats.conf]
          env:
            - name: NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: mlmc, key: token}
          ports:
            - containerPort: 4222
          readinessProbe:
            tcpSocket: {port: 4222}
          volumeMounts:
            - {name: config, mountPath: /etc/mlmc}
      volumes:
        - name: config
          configMap: {name: mlmc-nats}
---
apiVersion: v1
kind: Service
metadata:
  name: mlmc-nats
spec:
  selector: {app: mlmc-nats}
  ports:
    - port: 4222
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mlmc-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: mlmc-worker}
  template:
    metadata:
      labels: {app: mlmc-worker}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 65532}
      tolerations:
        - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
      containers:
        - name: worker
          image: mlmc:cuda
          args: [worker, --nats, "mlmc-nats:4222", --backend, cuda, --log-format, json]
          env:
            - name: MLMC_RUN_NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: mlmc, key: token}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {nvidia.com/gpu: 1}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
