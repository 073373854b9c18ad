"""The currencies and units that a file may write beside a number. Nothing is ever converted.

Only listed ones are read, since an unknown word may change the number, as `5k` or `2 dozen` do.
"""

from functools import cache

PERCENT = "%"

_CURRENCIES = """
    USD=$=US$ EUR=€=Euro=euros GBP=£ JPY=¥=円 CNY=RMB=元 INR=₹=Rs KRW=₩ RUB=₽ UAH=₴ TRY=₺=TL
    ILS=₪ THB=฿ VND=₫ PHP=₱ NGN=₦ CHF=Fr=SFr PLN=zł CZK=Kč HUF=Ft RON=lei BRL=R$ CAD=C$=CA$
    AUD=A$=AU$ NZD=NZ$ HKD=HK$ SGD=S$ TWD=NT$ MXN=MX$ IDR=Rp MYR=RM kr SEK NOK DKK ISK BGN RSD ZAR
    AED SAR QAR KWD EGP MAD KES ARS CLP COP PEN PKR BDT
"""
_UNITS = """
    % ‰ ° °C °F deg rad
    nm µm=μm=um mm cm dm m=metre=metres=meter=meters km in=inch=inches="=″=Zoll ft=foot=feet yd mi
    mm²=mm2 cm²=cm2 m²=m2=sqm=qm ft²=ft2=sqft ha mm³=mm3 cm³=cm3=cc=ccm m³=m3=cbm ft³=ft3
    ml cl dl l=L=litre=litres=liter=liters hl gal
    µg mg g=gr=gram=grams kg t=tonne=tonnes oz lb=lbs
    ms s=sec=second=seconds min=mins=minute=minutes h=hr=hrs=hour=hours=Std=Stunden
    d=day=days=Tag=Tage=jour=jours wk=week=weeks=Woche=Wochen month=months=Monat=Monate
    yr=year=years=Jahr=Jahre
    mW W=watt=watts kW MW Wp kWp hp PS VA kVA Wh kWh MWh J kJ MJ kcal BTU mV V=volt=volts kV mA
    A=amp=amps kA mAh Ah Ω=ohm=ohms Hz kHz MHz GHz rpm dB dB(A)=dBA lm lx
    N kN Nm kNm Pa hPa kPa MPa GPa mbar bar psi mph ppm dpi px
    bit kB MB GB TB KiB MiB GiB TiB kbps Mbps Gbps Mbit Gbit
    pc=pcs=piece=pieces=unit=units=ea=each=item=items=St=Stk=Stück=個
"""
"""Spellings of one thing are joined by `=`."""
_TWINS = """
    Mm Ml Mg Ms mS mWh mJ MV MA MAh mHz mPa Mbar pA
    kb Mb Gb Tb Kib Mib Gib Tib kBps MBps GBps
"""
"""Rarer units, which only the case of a letter tells from another one."""
_IN_ONE_CASE = """
    mm=MM ml=ML mg=MG ms=MS mAh=MAH MHz=mhz mbar=MBAR Pa=PA=pa ft=FT
    MB=mb GB=gb TB=tb kbps=KBPS Mbps=MBPS Gbps=GBPS
"""
"""Lists are often typed all in one case. These then mean the everyday unit, and not its twin."""


def _spellings(listed: str) -> dict[str, str]:
    groups = [group.split("=") for group in listed.split()]
    return {spelling: group[0] for group in groups for spelling in group}


_MONEY = _spellings(_CURRENCIES)
_LISTED = _MONEY | _spellings(_UNITS) | _spellings(_TWINS)
_EXACT = _LISTED | _spellings(_IN_ONE_CASE)


def unit_named(text: str) -> str | None:
    """One spelling for a currency, a unit or a quotient such as `€/m²`. None for all else."""
    top, slash, bottom = (part.strip() for part in text.partition("/"))
    names = [_simple_unit(part) for part in ((top, bottom) if slash else (top,))]
    return None if None in names else "/".join(filter(None, names))


def _simple_unit(text: str) -> str | None:
    bare = text.removesuffix(".")
    if bare in _EXACT or len(bare) == 1:  # A single letter keeps its case: `5M` is no length.
        return _EXACT.get(bare)
    alike = _by_lower_case().get(bare.lower(), [])
    # Only the letters that tell twins apart must match: `Mwh` is `MWh`, and never `mWh`.
    columns = enumerate(zip(*alike, strict=True))
    telling = [place for place, letters in columns if len(set(letters)) > 1]
    for spelling in alike:
        if all(spelling[place] == bare[place] for place in telling):
            return _LISTED[spelling]
    return None


@cache
def _by_lower_case() -> dict[str, list[str]]:
    alike: dict[str, list[str]] = {}
    for spelling in _LISTED:
        alike.setdefault(spelling.lower(), []).append(spelling)
    return alike


def is_money(unit: str) -> bool:
    """For a name that `unit_named` gave."""
    return unit.partition("/")[0] in _MONEY
