# Built by build.sh from static programs. It holds no credentials, and nothing is pulled.
FROM scratch
COPY cellcache cellcache-node cellcache-basestation /bin/
ENV PATH=/bin CELLCACHE_CERTS=/run/secrets CELLCACHE_HEALTH=127.0.0.1:7409
USER 65532:65532
CMD ["cellcache-node"]
