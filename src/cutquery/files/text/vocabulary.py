"""What people call the columns of an edge table. A header in other words is still found by its shape."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import combinations


def _words(name: str) -> list[str]:
    """`FromNodeId`, `from_node_id` and `:FROM NODE ID` have the same words. Accents are dropped."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))


def _terms(text: str) -> tuple[str, ...]:
    return tuple("".join(_words(term)) for term in text.split())


_SOURCES = _terms("""
    source src from origin orig start tail sender parent ego subject citing pre regulator exporter
    von quelle ursprung de origine départ desde origen fuente origem fonte da sorgente partenza van bron
    fra från källa od z źródło zdroj kaynak lähde honnan forrás от из откуда источник від джерело από πηγή
    源 起点 来源 源节点 始点 出発 出発地 送信元 출발 출발지 소스 من مصدر מקור स्रोत asal sumber nguồn
    upstream predecessor departure begin absender anfang expéditeur remitente emisor remetente mittente
    afzender mistä nereden skąd odkud odkiaľ sursă izvor kust dari từ ต้นทาง 从 起始 起始点 源点 출처 از
    отправитель начало звідки ausgang oorsprong kilde مبدأ
""")
_TARGETS = _terms("""
    target tgt trg dst dest destination to end head sink receiver recipient child alter object cited post
    importer nach zu bis ziel senke à vers cible arrivée hasta hacia destino objetivo para alvo
    destinazione arrivo naar doel til till mål do cíl hedef kohde hova cél до в к куда цель приёмник
    назначение ціль προς στόχος 目标 终点 目标节点 終点 到着 目的地 宛先 도착 도착지 타겟 إلى هدف יעד
    लक्ष्य tujuan đích downstream successor arrival empfänger ende destinataire destinatario ontvanger
    mihin nereye dokąd cel kam destinație cilj kuhu ke đến ปลายทาง 到 终止 目的 目標 대상 به مقصد
    получатель конец куди fin bestemming गंतव्य
""")
# In order of preference, when a file has several.
_WEIGHTS = _terms("""
    weight weights wt wgt w gewicht gewichtung poids peso pesos waga váha vikt vægt vekt paino súly
    вес вага βάρος 权重 權重 重み 가중치 وزن משקל भार bobot value val wert valeur valor valore waarde
    значение capacity kapazität capacité capacidad conductance strength stärke count anzahl nombre
    cantidad количество frequency freq amount betrag montant flow volume score similarity rating cost
    kosten coût length länge longueur distance dist distanz entfernung distancia
""")
_FILLERS = _terms(
    "node nodes vertex id ids name label index idx no nr code key edge link knoten nœud nodo узел"
)
# Some languages write `start node` as one word.
_JOINED_FILLERS = _terms("knoten punkt ort node 节点 節點 顶点 ノード 노드")
_IDENTIFIERS = _terms("id index idx no nr num number row key unnamed fid")
_NO_QUANTITIES = _terms("""
    id index idx key zip code time timestamp timeset ts t date datetime year month day week created updated
    start end datum zeit jahr année fecha año data дата год type kind class category group layer label
    color colour sign lat lon lng latitude longitude x y directed note notes comment remark remarks
""")
_ROLES = _terms("""
    user friend follower followee followed caller callee employee manager customer supplier buyer seller
    author coauthor paper actor movie item product package dependency person contact neighbor neighbour
    member group first second left right head tail hero comic gene disease drug protein bait prey
""")
_ABOUT_AN_END = (["source"], ["target"], ["from"], ["to"], ["src"], ["dst"])
_TOTALS = _terms("""
    total totals grandtotal sum all summe gesamt gesamtergebnis totalgénéral totale totaal suma
    итого общийитог 总计 合计 合計 総計
""")
_PAIRED_ENDINGS = {("1", "2"), ("0", "1"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y")}


def _term(name: str) -> str:
    """The name without its unit and without words like `node` and `id`."""
    term = "".join(word for word in _words(re.split(r"[(\[]|(?<=.):", name)[0]) if word not in _FILLERS)
    stems = (term.removesuffix(filler) for filler in _JOINED_FILLERS)
    return next((stem for stem in stems if stem in _SOURCES or stem in _TARGETS), term)


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the two ends: `from` and `to`, `from_city` and `to_city`."""

    terms = [_term(name) for name in names]

    def best(known: tuple[str, ...]) -> int | None:
        spellings = (spelling for term in known for spelling in (term, term + "id"))
        return next((terms.index(spelling) for spelling in spellings if spelling in terms), None)

    source, target = best(_SOURCES), best(_TARGETS)
    if source is not None and target is not None:
        return source, target
    return _differing_in_one_word(names, lambda first, second: first in _SOURCES and second in _TARGETS)


def paired_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as a pair: `gene1` and `gene2`, `Person A` and `Person B`, `u` and `v`."""
    pair = _differing_in_one_word(names, lambda *words: words in _PAIRED_ENDINGS)
    return None if pair and names[pair[0]].lower() in ("0", "1", "x") else pair


def _differing_in_one_word(names: Sequence[str], fits: Callable[[str, str], bool]) -> tuple[int, int] | None:
    for (i, first), (j, second) in combinations(enumerate(map(_words, names[:30])), 2):
        if len(first) == len(second):
            differences = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
            if len(differences) == 1 and fits(*differences[0]):
                return i, j
    return None


def names_a_role(name: str) -> bool:
    words = _words(name)
    return bool(words) and all(word in _ROLES or word in _FILLERS for word in words)


def stem(name: str) -> str:
    return "".join(_words(name)[:1])


def named_weight(names: Sequence[str]) -> int | None:
    """The column whose name says most clearly that it holds weights."""
    terms = [_term(name) for name in names]
    return next((terms.index(term) for term in _WEIGHTS if term in terms), None)


def mentions_a_weight(name: str) -> bool:
    """As `combined_score` does."""
    return any(len(word) > 2 and word in _WEIGHTS for word in _words(name))


def names_a_row_number(name: str) -> bool:
    words = _words(name)
    return words[:1] == ["unnamed"] or all(word in (*_IDENTIFIERS, "edge", "link") for word in words)


def names_no_quantity(name: str) -> bool:
    """Is this the name of numbers that are no weights, such as years, identifiers or `source_age`?"""
    words = _words(name)
    return words[:1] in _ABOUT_AN_END or any(word in _NO_QUANTITIES for word in words)


def names_a_total(name: str) -> bool:
    return "".join(_words(name)) in _TOTALS
