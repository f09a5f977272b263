"""Turns a request that a service cannot serve into a refusal.

rclpy lets an exception in a service out of the executor, which ends the node. Its own services
raise on a lifecycle transition that is not available, and on a malformed parameter value.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParameters, SetParametersAtomically

_Callback = Callable[[Any, Any], Any]


def guard_services(node: Any) -> None:
    """Guard every service that the node has, those that rclpy gave it too."""
    for service in node.services:
        callback = functools.partial(_answer, node.get_logger(), service, service.callback)
        if service.srv_type is SetParameters:
            callback = functools.partial(_one_by_one, callback)
        service.callback = callback


def _answer(logger: Any, service: Any, callback: _Callback, request: Any, response: Any) -> Any:
    # rclpy's check for undeclared names overlooks the empty one, and declares it.
    if not all(parameter.name for parameter in getattr(request, "parameters", ())):
        return _refusal(service.srv_type, "a parameter has no name")
    try:
        return callback(request, response)
    except Exception as error:  # Whatever the cause, the node has a car to drive.
        reason = " ".join(str(error).split()) or type(error).__name__
        logger.warning(f"refused a request to {service.srv_name}: {reason}")
        return _refusal(service.srv_type, reason)


def _refusal(kind: Any, reason: str) -> Any:
    result = SetParametersResult(successful=False, reason=reason)
    if kind is SetParameters:
        return kind.Response(results=[result])
    if kind is SetParametersAtomically:
        return kind.Response(result=result)
    # An empty response has `success` false, or lists nothing.
    return kind.Response()


def _one_by_one(callback: _Callback, request: Any, response: Any) -> Any:
    """Set the parameters singly, so that a bad one does not refuse the others."""
    for parameter in request.parameters:
        single = SetParameters.Request(parameters=[parameter])
        response.results.extend(callback(single, SetParameters.Response()).results)
    return response
