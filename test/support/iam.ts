// Reads a compiled template's roles as IAM would. The emulator enforces none of them.
import { ACCOUNT } from '../../scripts/emulator/calls.ts';

const list = (value) => [value ?? []].flat();
export const matches = (pattern, text) =>
  RegExp(`^${pattern.replace(/[.+?^${}()|[\]\\]/g, '\\$&').replaceAll('*', '.*')}$`).test(text);

/** `names` gives the names that CloudFormation chose, by logical id. */
export function readRoles({ Resources }, names = {}, region = 'us-east-1') {
  const arn = (service, path) => `arn:aws:${service}:${region}:${ACCOUNT}:${path}`;
  const known = { 'AWS::Partition': 'aws', 'AWS::Region': region, 'AWS::AccountId': ACCOUNT, ...names };

  function refer(id) {
    if (id in known) return known[id];
    const { Type, Properties } = Resources[id];
    if (Type === 'AWS::StepFunctions::StateMachine')
      return arn('states', `stateMachine:${Properties.StateMachineName}`);
    if (Type === 'AWS::Lambda::Function') return arn('lambda', `function:${Properties.FunctionName}`);
    if (Type === 'AWS::Logs::LogGroup') return arn('logs', `log-group:${Properties.LogGroupName}:*`);
    return id;
  }

  function resolve(value) {
    if (typeof value === 'string') return value;
    if (value['Fn::Sub']) return value['Fn::Sub'].replace(/\$\{(.+?)\}/g, (_, id) => refer(id));
    return refer(value.Ref ?? value['Fn::GetAtt'][0]);
  }

  const ofType = (type) => Object.entries(Resources).filter(([, { Type }]) => Type === type);
  const roles = ofType('AWS::IAM::Role').map(([id, { Properties }]) => {
    const attached = ofType('AWS::IAM::Policy')
      .map(([, policy]) => policy.Properties)
      .filter(({ Roles }) => Roles.some(({ Ref }) => Ref === id));
    const statements = [...Properties.Policies, ...attached]
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .filter(({ Effect }) => Effect === 'Allow')
      .map(({ Action, Resource }) => ({ actions: list(Action), resources: list(Resource).map(resolve) }));
    const allows = (action, resource) =>
      statements.some(
        ({ actions, resources }) => actions.includes(action) && resources.some((r) => matches(r, resource)),
      );
    return [id, { statements, allows, trusts: Properties.AssumeRolePolicyDocument.Statement[0].Principal.Service }];
  });
  return Object.fromEntries(roles);
}

/** The logical id of the role that a function runs as. */
export function roleOf({ Resources }, step) {
  return Resources[`${step[0].toUpperCase()}${step.slice(1)}LambdaFunction`].Properties.Role['Fn::GetAtt'][0];
}

/** Whether S3 would serve a call to the results bucket under `ReadResultsPolicy`, given the keys that the bucket holds. */
export function readerOf({ Resources }) {
  const [read, listing] = Resources.ReadResultsPolicy.Properties.PolicyDocument.Statement;
  const keys = read.Resource.map((resource) => resource['Fn::Sub'].replace(/^.*?Bucket\}\//, ''));
  const mayGet = (key) => keys.some((pattern) => matches(pattern, key));
  const mayList = (prefix) => listing.Condition.StringLike['s3:prefix'].some((pattern) => matches(pattern, prefix));
  return ({ actions: [action], key = '', prefix = '' }, stored) => {
    if (action === listing.Action) return mayList(prefix);
    // A missing key answers 403 instead of 404, unless the caller may list it.
    return action === read.Action && mayGet(key) && (stored.includes(key) || mayList(key));
  };
}
