import helmet from "@fastify/helmet";
import type { Api } from "./api.ts";

const self = "'self'";
const none = "'none'";

export async function setSecurityHeaders(app: Api): Promise<void> {
  await app.register(helmet, {
    contentSecurityPolicy: {
      // helmet's defaults hold upgrade-insecure-requests, which blanks the page over plain http.
      useDefaults: false,
      directives: {
        defaultSrc: [none],
        scriptSrc: [self],
        // pdf.js reads a document in a worker.
        workerSrc: [self],
        // Mantine writes its theme into style elements.
        styleSrc: [self, "'unsafe-inline'"],
        imgSrc: [self, "data:", "blob:"],
        fontSrc: [self, "data:"],
        mediaSrc: [self],
        connectSrc: [self],
        baseUri: [self],
        formAction: [self],
        frameAncestors: [none],
      },
    },
    xFrameOptions: { action: "deny" },
    // Under no-referrer a browser may send "Origin: null", which the check against other sites would refuse.
    referrerPolicy: { policy: "same-origin" },
    // HSTS binds the whole host, so it is for whoever ends TLS to set. Browsers reject the other two over plain http.
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  });
  app.addHook("onRequest", async (_request, reply) => {
    reply.header("cache-control", "no-store");
  });
}
