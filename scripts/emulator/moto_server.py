"""Start moto 5.1.22 on a free loopback port, with the corrections that a deployed fan-out needs.

Usage: moto_server.py HOST_URL CODE_FOLDER. Prints the port, and exits when standard input closes.
"""
import copy
import functools
import hashlib
import io
import json
import logging
import os
import sys
import threading
import time
import traceback
import types
import urllib.request
import warnings
import zipfile

from moto.core.config import default_user_config

default_user_config["stepfunctions"]["execute_state_machine"] = True

import moto.backends as backends
import moto.cloudformation.models as cloudformation
import moto.cloudformation.parsing as parsing
import moto.stepfunctions.models as sfn
from moto.awslambda.exceptions import LambdaClientError
from moto.awslambda.models import LambdaFunction
from moto.dynamodb.responses import DynamoHandler
from moto.events.models import Rule
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from moto.s3.responses import S3Response
from moto.stepfunctions.parser.asl.component.common.path import result_path
from moto.stepfunctions.parser.asl.component.common.retry import retrier_decl
from moto.stepfunctions.parser.asl.component.state.exec.state_task.service.state_task_service_sfn import (
    StateTaskServiceSfn,
)
from moto.stepfunctions.parser.asl.component.state.state import CommonStateField
from moto.stepfunctions.parser.asl.parse.asl_parser import AmazonStateLanguageParser, Preprocessor
from moto.stepfunctions.parser.asl.utils import boto_client, json_path
from moto.stepfunctions.parser.models import StepFunctionsParserBackend, stepfunctions_parser_backends
from werkzeug.serving import make_server

HOST_URL, CODE_FOLDER = sys.argv[1:]
RETRY_SPEED_UP = 10


def ask_host(path: str, message: dict) -> dict:
    with urllib.request.urlopen(HOST_URL + path, json.dumps(message).encode()) as answer:
        return json.load(answer)


def one_at_a_time(owner: object, *methods: str) -> None:
    lock = threading.RLock()

    def locked(method):
        def call(*args, **kwargs):
            with lock:
                return method(*args, **kwargs)

        return call

    for name in methods:
        setattr(owner, name, locked(getattr(owner, name)))


# A second StartExecution deep-copies a lock and answers HTTP 500.
sfn.StateMachine.__deepcopy__ = lambda self, memo: copy.copy(self)

# moto checks a condition and then writes, and another thread can come in between.
one_at_a_time(DynamoHandler, "call_action")
one_at_a_time(S3Response, "key_response", "bucket_response")

# Most of moto's time would go to work that it repeats: listing its own folder for each request, building a parser for
# each JSONPath, making a client for each task, and parsing the definition for each execution.
backends.list_of_moto_modules = list(backends.list_of_moto_modules()).copy
json_path.parse = functools.cache(json_path.parse)
result_path.parse = functools.cache(result_path.parse)
make_client, clients = boto_client.boto3.client, {}
parse_definition = functools.cache(AmazonStateLanguageParser.parse)


def kept_client(service_name: str, region_name: str, **options):
    if (service_name, region_name) not in clients:
        clients[service_name, region_name] = make_client(service_name, region_name, **options)
    return clients[service_name, region_name]


def program_of(definition: str) -> tuple:
    """A program holds its execution's state, so only the syntax tree is shared."""
    _, tree = parse_definition(definition)
    return Preprocessor().visit(tree), tree


boto_client.boto3 = types.SimpleNamespace(client=kept_client)
AmazonStateLanguageParser.parse = staticmethod(program_of)
# Map children make their boto3 clients from one session, which is not safe across threads.
one_at_a_time(boto_client.boto3, "client")

# Lambda needs Docker: hand the deployed zip to lambda-host.ts instead.
code_lock = threading.Lock()


def invoke_on_host(self: LambdaFunction, event: object = None) -> tuple[str, bool, str]:
    folder = os.path.join(CODE_FOLDER, hashlib.sha256(self.code_bytes).hexdigest())
    with code_lock:
        if not os.path.isdir(folder):
            zipfile.ZipFile(io.BytesIO(self.code_bytes)).extractall(folder)
    job = {
        "name": self.function_name,
        "folder": folder,
        "handler": self.handler,
        "timeoutSeconds": int(self.timeout),
        "memoryMb": int(self.memory_size),
        "env": {**self.environment_vars, "AWS_REGION": self.region},
        "event": event,
    }
    outcome = ask_host("/invoke", job)
    if outcome.get("throttled"):
        error = LambdaClientError("TooManyRequestsException", "Rate Exceeded.")
        error.code = 429
        raise error
    return json.dumps(outcome["payload"]), bool(outcome.get("failed")), ""


LambdaFunction._invoke_lambda = invoke_on_host

# ValidateTemplate runs cfn-lint and refuses a mere warning, which AWS does not. The linter has a test of its own.
cloudformation.validate_template_cfn_lint = lambda template: []

# CloudFormation passes over alarms, subscriptions and bucket policies, and says so for each.
warnings.filterwarnings("ignore", "Tried to parse AWS::(CloudWatch::Alarm|SNS::Subscription|S3::BucketPolicy) ")
logging.getLogger("moto").addFilter(lambda record: "No Moto CloudFormation support" not in record.getMessage())

# A change set leaves the outputs as they were. And `sls` shows a rejected resource only as "XML parse error".
apply_change_set = cloudformation.ChangeSet.apply


def apply_with_outputs(self: cloudformation.ChangeSet) -> None:
    try:
        apply_change_set(self)
    except Exception:
        traceback.print_exc()
        raise
    self.stack.template_dict = self.template_dict
    self.stack.output_map = self.stack._create_output_map()


cloudformation.ChangeSet.apply = apply_with_outputs
# Nor does it register exports, and DeleteStack then fails on them. No test imports ours.
cloudformation.Stack.exports = []

# DeleteStack knows only Retain. When a whole stack is removed, RetainExceptOnCreate means the same.
delete_resources = cloudformation.ResourceMap.delete


def delete_unless_retained(self: cloudformation.ResourceMap) -> None:
    for resource in self._resource_json_map.values():
        if resource.get("DeletionPolicy") == "RetainExceptOnCreate":
            resource["DeletionPolicy"] = "Retain"
    delete_resources(self)


cloudformation.ResourceMap.delete = delete_unless_retained

# An update forgets a resource that moto cannot update, such as a table. Leave it as it was.
update_resource = parsing.parse_and_update_resource
parsing.parse_and_update_resource = lambda name, resource, resources, **kwargs: (
    update_resource(name, resource, resources, **kwargs) or resources[name]
)

# CloudFormation ignores Definition and DefinitionSubstitutions, and picks the backend that executes nothing.
sfn.stepfunctions_backends = stepfunctions_parser_backends
create_machine = sfn.StateMachine.create_from_cloudformation_json


def with_definition(resource: dict) -> dict:
    properties = resource["Properties"]
    text = json.dumps(properties.pop("Definition"))
    for variable, value in properties.pop("DefinitionSubstitutions").items():
        text = text.replace("${%s}" % variable, str(value))
    properties["DefinitionString"] = text
    return resource


update_machine = sfn.StateMachine.update_from_cloudformation_json
sfn.StateMachine.create_from_cloudformation_json = classmethod(
    lambda _, name, resource, *args, **kwargs: create_machine(name, with_definition(resource), *args, **kwargs)
)
sfn.StateMachine.update_from_cloudformation_json = classmethod(
    lambda _, original_resource, new_resource_name, cloudformation_json, **kwargs: update_machine(
        original_resource, new_resource_name, with_definition(cloudformation_json), **kwargs
    )
)


# A task that starts another execution leaves its keys in the case of the definition, where the API has another.
def recase(values: dict, first_letter) -> None:
    for key in list(values):
        values[first_letter(key[0]) + key[1:]] = values.pop(key)


def to_request(self: StateTaskServiceSfn, parameters: dict, **_) -> None:
    parameters["Input"] = json.dumps(parameters["Input"])
    recase(parameters, str.lower)


StateTaskServiceSfn._normalise_parameters = to_request
StateTaskServiceSfn._normalise_response = lambda self, response, **_: recase(response, str.upper)

# StartExecution takes any name.
start_execution = StepFunctionsParserBackend.start_execution


def start_if_well_named(self: StepFunctionsParserBackend, state_machine_arn: str, name: str, *args, **kwargs):
    self._validate_name(name)
    return start_execution(self, state_machine_arn, name, *args, **kwargs)


StepFunctionsParserBackend.start_execution = start_if_well_named

# A rule that has only a schedule matches every event that is put on the bus.
send_to_targets = Rule.send_to_targets
Rule.send_to_targets = lambda self, event: self.scheduled_expression or send_to_targets(self, event)

# A Map child's history is thrown away, so report every state as it is entered.
evaluate_state = CommonStateField._eval_body


def evaluate_and_report(self: CommonStateField, env) -> None:
    execution = env.states.context_object.context_object_data["Execution"]["Name"]
    input_bytes = len(json.dumps(env.states.get_input()))
    ask_host("/state", {"execution": execution, "name": self.name, "inputBytes": input_bytes})
    evaluate_state(self, env)


CommonStateField._eval_body = evaluate_and_report

# The waits between retries keep their proportions, but a test need not sit through them.
retrier_decl.time = types.SimpleNamespace(sleep=lambda seconds: time.sleep(seconds / RETRY_SPEED_UP))

# An execution that fails is ordinary here, and DescribeExecution tells why.
logging.getLogger("moto.stepfunctions").setLevel(logging.CRITICAL)
logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = make_server("127.0.0.1", 0, DomainDispatcherApplication(create_backend_app), threaded=True)
os.environ["MOTO_PORT"] = str(server.port)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.port, flush=True)
sys.stdin.read()
os._exit(0)
