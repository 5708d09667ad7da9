"""Tell whether two spellings can be the same currency. Nothing is ever converted from one to another."""

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP BRL"
_SPELLINGS = {
    "$ dollar dollars": _DOLLARS,
    "€ euro euros": "EUR",
    "£ sterling": "GBP",
    "¥": "JPY CNY",
    "yen 円": "JPY",
    "yuan rmb 元": "CNY",
    "₹ rs rupee rupees": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₦": "NGN",
    "฿": "THB",
    "zł": "PLN",
    "kč": "CZK",
    "kr": "SEK NOK DKK ISK",
    "fr sfr": "CHF",
    "us$": "USD",
    "c$ ca$ can$": "CAD",
    "a$ au$": "AUD",
    "nz$": "NZD",
    "s$": "SGD",
    "hk$": "HKD",
    "nt$": "TWD",
    "mx$": "MXN",
    "r$": "BRL",
}
_OTHER_CODES = "AED BGN BHD DZD EGP HUF IDR KES KWD KZT MAD MYR OMR PEN PHP PKR QAR RON SAR UAH VND ZAR"

_CODES = {spelling: frozenset(codes.split()) for names, codes in _SPELLINGS.items() for spelling in names.split()}
_CODES |= {code.casefold(): frozenset([code]) for code in " ".join([*_SPELLINGS.values(), _OTHER_CODES]).split()}


def codes_of(spelling: str) -> frozenset[str]:
    """Return the ISO 4217 codes that a spelling can stand for. There are none if it is no currency that we know.

    A spelling of several words, such as `$ USD`, stands for the codes that all of them share.
    """
    each = [_CODES.get(word.rstrip("."), frozenset()) for word in spelling.casefold().split()]
    return frozenset.intersection(*each) if each else frozenset()


def are_same(first: str, second: str) -> bool:
    """Say whether two spellings can mean one currency, as `$` and `USD` can."""
    return first.casefold() == second.casefold() or bool(codes_of(first) & codes_of(second))
