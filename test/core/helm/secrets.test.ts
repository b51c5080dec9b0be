import { expect, test } from "bun:test";
import { secretsIn } from "../../../core/helm/secrets.ts";
import { applySetting } from "../../../core/helm/set.ts";

const secretsOf = (text: string) => secretsIn(applySetting({}, { flag: "set", text }));

test.each([
  "auth.postgresPassword=xyz",
  "rootpassword=xyz",
  "config.client_secret=xyz",
  "s3.secretAccessKey=xyz",
  "s3.secretKey=xyz",
  "tls.key=xyz",
  "apiKeys[0]=xyz",
  "secrets.db=xyz",
  "credentials.aws.id=xyz",
  "env[0].name=DB_PASS,env[0].value=xyz",
  "url=postgres://app:xyz@db/app",
])("%s holds a secret", (text) => {
  expect(secretsOf(text)).toEqual(["xyz"]);
});

test.each([
  "auth.existingSecret=xyz",
  "auth.secretKeys.adminPasswordKey=xyz",
  "ingress.tls[0].secretName=xyz",
  "global.imagePullSecrets[0]=xyz",
  "tolerations[0].key=xyz",
  "topologyKey=xyz",
  "env[0].valueFrom.secretKeyRef.key=xyz",
  "env[0].name=HOST,env[0].value=xyz",
  "secret.annotations.team=xyz",
  "external-secrets.image.tag=xyz",
  "usePassword=true",
  "bypass=xyz",
])("%s holds none", (text) => {
  expect(secretsOf(text)).toEqual([]);
});
