"""The server of the Profibus PKW block."""

from collections.abc import Callable

from sysbus.catalog.facts import Type
from sysbus.catalog.refusals import ParameterError, Refusal
from sysbus.device.fieldbus.gateway import Gateway, Job, Outcome
from sysbus.device.store import Store
from sysbus.wire import pkw
from sysbus.wire.pkw import Error, Order, Pkw

_ERRORS: dict[int, Error] = {
    Refusal.VALUE: Error.LIMITS,
    Refusal.DATA_SET: Error.DATA_SET,
    Refusal.NOT_READABLE: Error.NOT_READABLE,
    Refusal.NOT_WRITABLE: Error.NOT_ALTERABLE,
    Refusal.RUNNING: Error.RUNNING,
    Refusal.DATA_SETS_DIFFER: Error.DATA_SETS_DIFFER,
    Refusal.WRONG_TYPE: Error.WRONG_TYPE,
    Refusal.UNKNOWN_PARAMETER: Error.NO_PARAMETER,
    Refusal.NO_NODE: Error.NO_NODE,
    Refusal.STRING_ROUTED: Error.WRONG_TYPE,
}


class PkwServer:
    def __init__(self, store: Store, gateway: Gateway) -> None:
        self._store = store
        self._gateway = gateway

    def serve(self, request: Pkw, answer: Callable[[Pkw], None]) -> None:
        """`answer` is called at once, unless the request is routed."""
        order = pkw.ORDERS.get(request.code)
        if request.code == pkw.NOTHING:
            answer(request._replace(data=0))
        elif order is None:
            answer(request._replace(code=pkw.ERROR, data=Error.UNKNOWN_REQUEST))
        else:
            try:
                job = self._job(request, order)
            except ParameterError as error:
                answer(self._reply(request, order, error))
            else:
                self._gateway.run([job], lambda outcome: answer(self._reply(request, order, outcome)))

    def _job(self, request: Pkw, order: Order) -> Job:
        type = self._gateway.type_of(request.node, request.parameter)
        if type is Type.STRING or order.size not in (None, type.size):
            raise ParameterError(Refusal.WRONG_TYPE)
        value = None if order.size is None else type.from_bits(request.data)
        return Job(request.node, request.dataset if order.with_dataset else 0, request.parameter, value)

    def _reply(self, request: Pkw, order: Order, outcome: Outcome) -> Pkw:
        if isinstance(outcome, ParameterError):
            error = _ERRORS.get(outcome.code, Error.OTHER)
            if error is Error.DATA_SET and not self._store.parameter(request.parameter).datasets:
                error = Error.NO_DATA_SETS
            return request._replace(code=pkw.ERROR, data=error)
        type = self._store.parameter(request.parameter).type
        return request._replace(code=pkw.REPLIES[order._replace(size=type.size)], data=type.to_bits(int(outcome[0])))
