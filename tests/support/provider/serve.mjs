// Node's oidc-provider on a free loopback port. The JSON file named on the command line is read at each request:
// it says whom to send back where, and what to get wrong.
import { generateKeyPairSync, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const orders = () => JSON.parse(readFileSync(process.argv[2]));
const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
const decode = (part) => JSON.parse(Buffer.from(part, "base64url"));
let issuer, current;

function altered(token, key) {
  const { claims = {}, signature } = orders();
  const [header, payload] = token.split(".").slice(0, 2).map(decode);
  if (signature === "none") header.alg = "none";
  const signed = `${encode(header)}.${encode({ ...payload, ...claims })}`;
  if (signature === "none") return `${signed}.`;
  return `${signed}.${sign("sha256", Buffer.from(signed), signature === "foreign" ? newKey() : key).toString("base64url")}`;
}

function build({ kid, redirect_uri }) {
  const signing = kid === "first" ? {} : { userinfo_signed_response_alg: "RS256" };
  const key = newKey();
  const provider = new Provider(issuer, {
    clients: [{ client_id: "hibalis", client_secret: "the+secret%2F:", redirect_uris: [redirect_uri], ...signing }],
    jwks: { keys: [{ ...key.export({ format: "jwk" }), kid }] },
    pkce: { required: () => true },
    claims: { openid: ["sub"], profile: ["student_number", "name"] },
    cookies: { keys: ["for tests"] },
    // Its own pages load a font from the web.
    features: { devInteractions: { enabled: false }, jwtUserinfo: { enabled: true } },
    renderError: (context, error) => (context.body = error),
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: `Campus ${sub.split("#")[0]}`, student_number: sub.split("#")[1] }) }),
  });
  provider.use(async (context, next) => {
    await next();
    if (context.body?.id_token) context.body.id_token = altered(context.body.id_token, key);
    context.body?.id_token_signing_alg_values_supported?.push("none");
  });
  return { kid, provider, handle: provider.callback() };
}

async function logIn(provider, request, response) {
  if (request.method === "GET") {
    response.setHeader("content-type", "text/html");
    return response.end('<form method="post"><label>Campus login <input name="login"></label><button>Log in</button></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("login");
  if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "hibalis" });
  grant.addOIDCScope("openid profile");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const server = createServer((request, response) => {
  const wanted = orders();
  if (wanted.down) return request.socket.destroy();
  if (wanted.no_user_info && request.url === "/me") return response.writeHead(500).end();
  if (current?.kid !== wanted.kid) current = build(wanted);
  if (request.url.startsWith("/interaction/")) return logIn(current.provider, request, response);
  current.handle(request, response);
});
server.listen(0, "127.0.0.1", () => {
  issuer = `http://127.0.0.1:${server.address().port}`;
  console.log(`Issuer: ${issuer}`);
});
