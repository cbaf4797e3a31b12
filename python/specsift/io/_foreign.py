"""Formats that are not read, so that the error can name them and none passes for a table."""

from __future__ import annotations

import re

from .._base.errors import FormatError
from . import _xml
from ._content import Content

_EXPORT, _UNPACK = "export the spectrum as columns of text", "unpack it first"
_ARCHIVES = {
    rb"\x1f\x8b": "gzip",
    rb"PK\x03\x04": "zip",
    rb"BZh\d1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"7z\xbc\xaf": "7-Zip",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"Rar!\x1a": "RAR",
    rb".{257}ustar": "tar",
}
_SIGNATURES = {
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "OpenDocument",
    rb"\xd0\xcf\x11\xe0": "an OLE container, such as Excel's .xls or Thermo's .vgd",
    rb"%PDF-": "PDF",
    rb"\x89PNG": "a PNG picture",
    rb"\xff\xd8\xff": "a JPEG picture",
    rb"II\*\0|MM\0\*": "a TIFF picture",
    rb"SOFH\s": "PHI MultiPak's own",
    rb"AAMVHFSS": "Bruker's .bcf",
    rb"RAW(1\.01|4\.00|2| )\0": "Bruker's diffraction .raw",
    rb"Spectral (Data|Exte) File": "Thermo OMNIC's .spa or .spg",
    rb"PEPE": "PerkinElmer's .sp",
    rb"L~S ": "JASCO's .jws",
    rb"WIT_PR": "WITec's project",
    rb"NGSNextGen": "HORIBA LabSpec's .ngs",
    rb"\0\0\0\x03.{4}\0\0\0\x01|\0\0\0\x04.{8}\0\0\0\x01": "Gatan's DigitalMicrograph",
    rb".{2996}\x67\x45\x23\x01": "Princeton Instruments' .spe",
    rb"MATLAB \d\.\d MAT": "MATLAB's .mat",
    rb"SIMPLE  = +[TF]": "FITS",
    rb"CDF[\x01\x02\x05]": "netCDF",
    rb"CPYU?A ": "Origin's project",
    rb"PAR1\x15": "Parquet",
    rb"SQLite format 3": "an SQLite database",
    rb";=+\s+;Dump of DataSpace": "Thermo Avantage's .avg",
    rb"Dataset filename: ": "Kratos Vision's .kal",
    rb"\s*(\{\s*\"|\[\s*[\[{])": "JSON",
}


def refuse_if_known(content: Content) -> None:
    for signatures, advice in ((_SIGNATURES, _EXPORT), (_ARCHIVES, _UNPACK)):
        for signature, name in signatures.items():
            if re.match(signature, content.head, re.S):
                raise FormatError(f"the format is {name}, which specsift does not read; {advice}")
    # Its numbers can look like columns, and would lose their meaning if read as such.
    root = _xml.root_name(content)
    if re.match(r"<(\?xml|!DOCTYPE|html)", content.first_line, re.I) or (
        root and f"</{root}>" in (content.head_text or "")[-100:]
    ):
        raise FormatError(
            f"the file is XML with the root <{root[:40]}>, but not N42, Radiacode's or Bruker's "
            f".spx; {_EXPORT}"
        )
