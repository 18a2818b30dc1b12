"""Makes a method fit to travel to a worker that has none of the user's files."""

from typing import NamedTuple

import cloudpickle

from hotstart.methods.fingerprint import Fingerprint
from hotstart.methods.protocol import Method
from hotstart.model import InputError


class Packed(NamedTuple):
    """`packages` are the releases that the digest covers; a worker must have the same."""

    digest: str
    pickled: bytes
    packages: dict[str, str]


def pack(method: Method) -> Packed:
    fingerprint = Fingerprint(method)
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in fingerprint.own_modules if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return Packed(fingerprint.digest, cloudpickle.dumps(method), fingerprint.packages)
    except Exception as error:
        raise InputError(
            f"the method {method.name} cannot be sent to a worker process ({error}); "
            "make files, locks and connections inside its solve"
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
