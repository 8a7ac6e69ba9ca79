// The compiled code outside the backends. It is one module, since pybind11 takes longer to compile than any part.
#include "_preprocess/native/bindings.hpp"
#include "_rebalancing/native/bindings.hpp"
#include "_simulation/native/bindings.hpp"

PYBIND11_MODULE(_native, module) {
    preprocess::define(module);
    moving::define(module);
    rebalancing::define(module);
}
