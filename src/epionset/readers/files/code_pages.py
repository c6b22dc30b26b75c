"""Which legacy code page a text is in.

General detectors need sentences, and a table has only a few names. So each East Asian reading is
judged by how many of its characters are common in the headings and place names of its language.
"""

import re

from epionset.readers.cells.glossary import terms

_SAMPLE = 2**16
_HAN = (
    "北京天津河山西内蒙古宁吉林黑江上海浙安徽福建南湖广东重庆四川州云藏甘青夏新疆香港澳台中高雄基隆桃"
    "竹苗栗彰化投嘉屏宜花澎金省市区自治城武成都沙深圳杭合肥昌石家庄太原沈大春哈昆明阳春口平和水德"
    "甲乙丙丁部村田野木本島岡崎道森岩手宮秋形茨群玉千葉神奈潟富井梨岐阜静知三滋阪兵良歌取根愛媛佐"
    "熊分鹿沖府県"
)
_SIMPLIFIED = _HAN + "辽龙苏贵陕肃门湾县镇乡长济郑兰银乌鲁齐厦岛连滨贡华"
_TRADITIONAL = _HAN + "臺園雲義東蘭蓮門連縣區鄉鎮灣廣龍離"
_JAPANESE = _HAN + "東長栃馬埼賀庫鳥広徳児縄関近畿九国町札幌仙横浜名屋戸"
_KOREAN = (
    "서울부산대구인천광주전세종경기강원충청북남라상제도시군특별자치동중수성안양고용창포항김해여목순"
    "평택화의정파진영춘릉속초공논익송노마관악은문금작읍면권역"
)
_EAST_ASIAN = {
    "cp932": _JAPANESE,
    "gb18030": _SIMPLIFIED + _TRADITIONAL,
    "cp950": _TRADITIONAL,
    "cp949": _KOREAN,
    "euc_jp": _JAPANESE,
}


def _east_asian(content: bytes) -> str | None:
    lines = content[: 2**20].splitlines()[: -1 if len(content) > 2**20 else None]
    sample = b"\n".join(line for line in lines if not line.isascii())
    in_headings = set("".join(terms()))
    # One known character could be two accented letters, unless it stands among others.
    fewest = 1 if re.search(rb"[\xa1-\xfe]{4}", sample) else 2
    shares = {}
    for encoding, common in _EAST_ASIAN.items():
        try:
            letters = set(
                re.findall(r"[^\x00-\x7f\u3000-\u303f\uff01-\uff5e]", sample.decode(encoding))
            )
        except UnicodeError:
            continue
        kana = {c for c in letters if "ぁ" <= c <= "ー"} if common is _JAPANESE else set()
        known = letters & (set(common) | in_headings | kana)
        # In a long list of small places, few characters are common ones.
        if len(known) >= fewest and (len(known) >= 0.4 * len(letters) or len(known) >= 40):
            shares[encoding] = len(known) / len(letters)
    return max(shares, key=shares.__getitem__, default=None)


def code_page(content: bytes) -> str:
    """Windows-1252 wherever it gives plausible words: detectors misjudge a few accented names."""
    if encoding := _east_asian(content):
        return encoding
    found = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}", content[: 2**22])
    accented = b" ".join(dict.fromkeys(found))[:_SAMPLE]
    letters = accented.replace(b" ", b"")
    if re.search(rb"(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){3}", content[: 2**22]):  # Japanese kana.
        return "cp932"
    if len(letters) < 5 or sum(byte > 127 for byte in letters) < 0.55 * len(letters):
        if _looks_turkish(accented):
            return "cp1254"
        for encoding in ("cp1252", "cp1250", "cp850"):
            if _plausible(accented.decode(encoding, "replace"), encoding):
                return encoding
        return "cp1252"
    if re.fullmatch(r"(?:[А-Я]?[а-яёії]+(?: |$))+", accented.decode("cp1251", "replace")):
        return "cp1251"
    if not re.search(rb"[\x80-\xff]{3}", accented):  # Signs such as a dash, not words.
        return "cp1252"
    from charset_normalizer import from_bytes

    likely = ["cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
    best = from_bytes(accented, cp_isolation=likely).best()
    if best and best.encoding == "cp949" and not _looks_korean(accented):
        return "gb18030"
    return best.encoding if best else "cp1252"


def _looks_korean(words: bytes) -> bool:
    """Chinese in GBK is valid Korean too, but of syllables that hardly occur."""
    syllables = set(re.findall("[가-힣]", words.decode("cp949", "ignore")))
    return len(syllables & set(_KOREAN + "".join(terms()))) > len(syllables) / 4


def _looks_turkish(words: bytes) -> bool:
    """Windows-1252 reads ğ, ı and ş as Icelandic letters, but Icelandic has other accents too."""
    letters = set(re.findall(r"(?![a-zA-Z])\w", words.decode("cp1254", "replace")))
    own, telling = letters & set("ğıİşĞŞ"), letters & set("ıİçüÇÜ")
    return bool(own and telling and len(letters) > 1) and letters <= set("çğıöşüâîûÇĞİÖŞÜ")


def _plausible(text: str, encoding: str) -> bool:
    """Latin words have no symbols inside, no capitals after small letters, few accents in a row."""
    letters = "a-zA-Zà-öø-ÿÀ-ÖØ-ÝßœŒ" + ("Ā-ž" if encoding == "cp1250" else "")
    odd = rf"[^{letters} \xa0’‘“”«»–—…°ºª€£©®§·•±µ²³¹‰†]|[a-z][À-ÖØ-Ý]|[À-ž]{{4}}"
    inside = r"[a-zA-Z][‘“”…°€£©®§•±µ²³¹‰†][a-z]"
    return not re.search(f"{odd}|{inside}", text)
