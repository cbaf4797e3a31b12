// Asks ROOT for the public methods and constants of its seven classes, and compiles a use of each
// with ours. It prints those that fail, and then how many it tried.
#include <TClass.h>
#include <TInterpreter.h>
#include <TMethod.h>
#include <TMethodArg.h>
#include <TSpectrum.h>
#include <TSpectrum2.h>
#include <TSpectrum2Fit.h>
#include <TSpectrum2Transform.h>
#include <TSpectrum3.h>
#include <TSpectrumFit.h>
#include <TSpectrumTransform.h>

#include <cstdio>
#include <specsift/root/tspectrum.hpp>
#include <string>
#include <type_traits>

int tried = 0;

void require(const std::string& condition) {
  ++tried;
  if (!gInterpreter->Declare(("static_assert(" + condition + ");").c_str())) {
    std::printf("fails: %s\n", condition.c_str());
  }
}

void require_method(const std::string& ours, TMethod& method, int count) {
  std::string arguments;
  for (int k = 0; k < count; ++k) {
    const auto* argument = static_cast<TMethodArg*>(method.GetListOfMethodArgs()->At(k));
    arguments +=
        std::string(k > 0 ? ", " : "") + "std::declval<" + argument->GetFullTypeName() + ">()";
  }
  if ((method.ExtraProperty() & kIsConstructor) != 0) {
    const bool copies = arguments.find("TSpectrum") != std::string::npos;
    require(copies ? "std::is_copy_constructible_v<" + ours + ">"
                   : "std::is_class_v<decltype(" + ours + "(" + arguments + "))>");
    return;
  }
  const std::string constant = (method.Property() & kIsConstMethod) != 0 ? "const " : "";
  const std::string object = (method.Property() & kIsStatic) != 0
                                 ? ours + "::"
                                 : "std::declval<" + constant + ours + "&>().";
  require("std::is_same_v<decltype(" + object + method.GetName() + "(" + arguments + ")), " +
          method.GetReturnTypeName() + ">");
}

void methods() {
  for (const std::string name : {"TSpectrum", "TSpectrum2", "TSpectrum3", "TSpectrumFit",
                                 "TSpectrum2Fit", "TSpectrumTransform", "TSpectrum2Transform"}) {
    gInterpreter->Declare(("#undef " + name).c_str());
    TClass* roots = TClass::GetClass(name.c_str());
    const std::string ours = "Specsift" + name;
    require(std::string("std::is_base_of_v<") + roots->GetListOfBases()->First()->GetName() + ", " +
            ours + ">");
    for (TObject* each : *roots->GetListOfMethods()) {
      auto& method = *static_cast<TMethod*>(each);
      const bool is_inherited = TObject::Class()->GetMethodAny(method.GetName()) != nullptr;
      if ((method.Property() & kIsPublic) == 0 || method.GetName()[0] == '~' ||
          (is_inherited && std::string(method.GetName()) != "Print")) {
        continue;
      }
      require_method(ours, method, method.GetNargs());
      require_method(ours, method, method.GetNargs() - method.GetNargsOpt());
    }
    for (TObject* member : *roots->GetListOfDataMembers()) {
      if (member->GetName()[0] != 'k') continue;
      const std::string constant = std::string("::") + member->GetName() + ")";
      require("int(" + ours + constant + " == int(" + name + constant);
    }
  }
  std::printf("tried %d\n", tried);
}
