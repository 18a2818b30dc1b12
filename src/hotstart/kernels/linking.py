"""Compiles a kernel and all that it calls as one module.

Left to itself, Numba optimises each function with everything below it and makes machine code for
it, so a function five calls deep is optimised six times over. Here a callee is only translated, and
the kernel that Python calls links all of them and optimises once. This leans on names that Numba
keeps private, which is why its release is pinned.
"""

import ctypes
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.datamodel import models, register_default
from numba.core.registry import CPUDispatcher, cpu_target
from numba.extending import lower_builtin

# Passes for closures, `with`, array arithmetic and literal values, none of which a kernel has.
_NEEDLESS_PASSES = {
    *("WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables"),
    *("RewriteSemanticConstants", "DeadBranchPrune", "RewriteDynamicRaises", "FindLiterallyCalls"),
    *("LiteralUnroll", "LiteralPropagationSubPipelinePass", "NopythonRewrites"),
}


class NotLoaded(Exception):
    """A kernel has called a `SeparateKernel` before its `load`. The argument is its name."""


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    """The code of one callee, as it was translated."""

    def finalize(self) -> None:
        self._finalized = True


class _Whole(_Library):
    def finalize(self) -> None:
        self._linking_libraries = list(dict.fromkeys(_libraries_below(self)))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Without Numba's first pass, which is for counts of references."""
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


def _libraries_below(library: Any) -> Iterator[Any]:
    for each in dict.fromkeys(library._linking_libraries):
        yield each
        if isinstance(each, _Part):
            yield from _libraries_below(each)


class _Pipeline(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        kind = _Part if self.state.flags.no_compile else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [p for p in manager.passes if p[0].__name__ not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]


class _Callee(types.Callable, types.Dummy):
    """The type that a kernel has inside another."""

    def __init__(self, kernel: "Kernel") -> None:
        self._kernel, self._signatures = kernel, dict[Any, Any]()
        super().__init__(f"kernel({kernel.py_func.__qualname__}, {id(kernel)})")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        parameters, arguments = self._kernel.fold_argument_types(arguments, keywords)
        # Else it would be translated again for each constant that it is given.
        arguments = tuple(map(types.unliteral, arguments))
        if arguments not in self._signatures:
            signature = self._kernel.make_callable((self, arguments), arguments)
            self._signatures[arguments] = signature.replace(pysig=parameters)
        return self._signatures[arguments]

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return list(self._signatures.values()), True

    def get_impl_key(self, signature: Any) -> Any:
        return self, signature.args


register_default(_Callee)(models.OpaqueModel)


class Kernel(CPUDispatcher):
    has_cache = False

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)
        self._callee = _Callee(self)

    @property
    def _numba_type_(self) -> Any:
        return self._callee

    def make_callable(self, key: Any, arguments: Any) -> Any:
        """Tell Numba how another kernel calls this one, under this key. Returns the signature."""
        flags, target = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        pipeline = _Pipeline(cpu_target.typing_context, target, None, arguments, None, flags, {})
        done = pipeline.compile_extra(self.py_func)
        target.insert_user_function(key, done.fndesc, [done.library])
        return done.signature

    def types_of(self, example: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(map(self.typeof_pyval, example))

    def is_cached(self, example: tuple[Any, ...]) -> bool:
        return self._cache.has(self.types_of(example), self.targetctx)


class SeparateKernel(Kernel):
    """One that other kernels call through a pointer. So it is compiled only once a case needs it,
    or on another core than its callers. It takes arguments of the types of `example` alone."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], example: tuple[Any, ...]
    ) -> None:
        super().__init__(function, options)
        self.example, self._address = example, ctypes.c_void_p()
        self._symbol = f"{function.__module__}.{function.__qualname__}"
        binding.add_symbol(self._symbol, ctypes.addressof(self._address))
        separate_kernels[self._symbol] = self

    def load(self) -> None:
        self.compile(arguments := self.types_of(self.example))
        done = self.overloads[arguments]
        assert done.signature.return_type == self._returned
        self._address.value = done.library.get_pointer_to_function(done.fndesc.llvm_func_name)

    @property
    def _returned(self) -> Any:
        kinds = {float: types.float64, int: types.int64, None: types.none}
        return kinds[self.py_func.__annotations__["return"]]

    def make_callable(self, key: Any, arguments: Any) -> Any:
        assert arguments == self.types_of(self.example)
        returned = self._returned

        @lower_builtin(key, *arguments)
        def call(context: Any, builder: Any, _: Any, values: Any) -> Any:
            calls, module = context.call_conv, builder.module
            kind = calls.get_function_type(returned, arguments).as_pointer()
            slot = module.globals.get(self._symbol) or ir.GlobalVariable(module, kind, self._symbol)
            function = builder.load(slot)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, function)):
                calls.return_user_exc(builder, NotLoaded, (self._symbol,))
            status, value = calls.call_function(builder, function, returned, arguments, values)
            with cgutils.if_unlikely(builder, status.is_error):
                calls.return_status_propagate(builder, status)
            return value

        cpu_target.target_context.refresh()
        return returned(*arguments)


separate_kernels: dict[str, SeparateKernel] = {}
