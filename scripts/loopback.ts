/** Nothing listens on the discard port, so a call that a test did not expect fails at once. */
const NOWHERE = 'http://127.0.0.1:9';

/** The environment of every test and benchmark: it keeps the SDK, `sls` and the GDELT reader on this machine. */
export function loopbackEnv(awsEndpoint: string = NOWHERE): Record<string, string> {
  return {
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ACCESS_KEY_ID: 'testing',
    AWS_SECRET_ACCESS_KEY: 'testing',
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: awsEndpoint,
    GDELT_BASE_URL: `${NOWHERE}/gdeltv2/`,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    SLS_TELEMETRY_DISABLED: '1',
    SLS_NOTIFICATIONS_MODE: 'off',
    // In milliseconds. `sls` would wait five seconds before each look at a stack.
    SLS_AWS_MONITORING_FREQUENCY: '100',
  };
}
