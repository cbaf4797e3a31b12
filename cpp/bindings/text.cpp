#include "arrays.hpp"
#include "support/text_rows.hpp"

namespace specsift::bindings {

void bind_text(py::module_& module) {
  py::class_<RowFormat>(module, "RowFormat")
      .def(py::init<char, char, std::vector<bool>>())
      .def("read", [](const RowFormat& format, std::string_view text, std::size_t offset,
                      py::array_t<double, 0> target) {
        if (target.ndim() != 2 || target.shape(1) != std::ssize(format.is_label))
          throw py::value_error("the target must have one column for each of the format's");
        const MatrixSize size = size_of(target);
        const RowTarget cells{.first = target.mutable_data(),
                              .rows = size.x,
                              .row_step = target.strides(0) / sizeof(double),
                              .column_step = target.strides(1) / sizeof(double)};
        const RowsRead read =
            without_gil([&] { return read_rows(text.substr(offset), format, cells); });
        return std::pair(read.rows, offset + read.bytes);
      });
}

}  // namespace specsift::bindings
