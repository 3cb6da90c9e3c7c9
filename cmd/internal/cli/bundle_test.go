package cli

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestThreeFoldersEndWithOneDigestAndEveryVote(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags)
		w.each("ada: invite bob -o ../bob.invite", "ada: invite cy -o ../cy.invite", "cy: join ../cy.invite", "bob: join ../bob.invite",
			"ada: vote bob", "ada: vote cy", "cy: vote bob", "bob: vote ada",
			"bob: bundle create --for ada -o ../lost")
		w.send("cy", "bob", "cy is a new member", "cy now votes for bob")
		w.each("bob: vote cy", "bob: bundle create --for ada -o ../relay")
		w.do("ada: bundle show ../relay", "from bob", "cy now votes for bob")
		w.do("ada: bundle import ../relay", "^3 votes", "bob now votes for ada", "bob and cy are now S1")
		w.do("ada: bundle import ../relay", "nothing new")
		w.each("ada: bundle create --for cy -o ../for-cy", "cy: bundle import ../for-cy")
		w.send("cy", "bob")
		w.agree("ada>bob ada>cy bob>ada bob>cy cy>bob", "ada", "bob", "cy")
		w.do("bob: verify")
	})
}

func TestNewcomersNeedNoneOfTheKeepersWords(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	w.each("ada: invite bob -o ../b", "ada: invite cy -o ../c", "ada: invite di -o ../d", "di: join ../d", "bob: join ../b", "cy: join ../c",
		"ada: vote bob", "cy: vote bob", "di: vote cy", "di: revoke cy", "di: status", "bob: vote ada")
	w.send("di", "cy")
	w.send("cy", "ada", "bob is now S1")
	w.each("cy: revoke bob", "cy: status", "ada: status")
	w.gather("ada", "bob", "cy", "di")
	w.agree("ada>bob bob>ada", "ada", "bob", "cy", "di")
	w.do("di: state bob --json", `"state":"S2"`, `"grace_until":"2026-07-01T00:00:00Z"`)
	w.each("ada: status", "bob: status", "di: status")
	if word := regexp.MustCompile(`(?i).*(checkpoint|snapshot|\bgc\b).*`).FindString(w.heard.String()); word != "" {
		t.Errorf("somebody was told: %s", word)
	}
}

const notForYou = "no key here opens the bundle.*removed"

func TestThePrunedAreShutOutAndTheSleepingAreNot(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob", "cy")
		w.each("bob: vote ada", "bob: bundle create -o ../old", "ada: prune cy --yes")
		w.exits(6, "cy: bundle import "+w.bundle("ada"), notForYou)
		for n := range 5 {
			w.do("ada: epoch rotate", fmt.Sprint("this is epoch ", n+3))
		}
		w.send("ada", "bob", "cy is out")
		w.do("ada: bundle import ../old", "bob now votes for ada")
		w.exits(6, "cy: bundle import "+w.bundle("bob"), notForYou)
		w.do("bob: epoch list", `^7\t.*true$`)
	}, "anonymous", "full")
}

func mailForms(text, binary []byte) map[string]string {
	armor := string(text)
	wrap := func(s string, width int) string {
		return string(bytes.Join(slices.Collect(slices.Chunk([]byte(s), width)), []byte("\r\n"))) + "\r\n"
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(armor)
	var printable strings.Builder
	encoder := quotedprintable.NewWriter(&printable)
	_, _ = io.WriteString(encoder, "Grüße!\n"+armor)
	_ = encoder.Close()
	const head = "From: bob@example.org\r\nSubject: news\r\nMIME-Version: 1.0\r\n"
	attached := func(data []byte) string {
		return head + "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: text/plain\r\n\r\nHere it is.\r\n--b\r\n" +
			"Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: base64\r\n\r\n" + wrap(base64.StdEncoding.EncodeToString(data), 76) + "--b--\r\n"
	}
	return map[string]string{
		"crlf": strings.ReplaceAll(armor, "\n", "\r\n"), "utf16": wide, "bom": "\ufeff" + armor,
		"blanks": strings.ReplaceAll(armor, "\n", " \t\n"), "quoted": "> " + strings.ReplaceAll(armor, "\n", "\n> "),
		"rewrapped": wrap(strings.ReplaceAll(armor, "\n", " "), 50), "surrounded": "Dear Ada,\n\n" + armor + "\n-- \nBob\n",
		"inline.eml":    head + "Content-Type: text/plain\r\n\r\n" + armor,
		"printable.eml": head + "Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + printable.String(),
		"binary.eml":    attached(binary), "text.eml": attached(text),
	}
}

func TestEveryMailFormImports(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("bob: vote ada", "bob: bundle create --armor -o ../text", "bob: bundle create -o ../binary",
		"ada: invite cy --armor -o ../cy.txt")
	for name, mail := range mailForms(w.read("text"), w.read("binary")) {
		w.write(name, []byte(mail))
		w.copy("ada", "reads-"+name)
		w.do("reads-"+name+": bundle import ../"+name, "bob now votes for ada")
	}
	w.write("cy.eml", []byte(mailForms(w.read("cy.txt"), nil)["printable.eml"]))
	w.do("cy: join ../cy.eml", "Joined club as cy")
}

func TestAWrongFileIsNamedAndChangesNothing(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("bob: vote ada", "bob: bundle create --armor -o ../text", "bob: bundle create -o ../good", "bob: key backup -o ../backup",
		"eve: init other --as eve", "eve: bundle create -o ../foreign")
	good, text := w.read("good"), w.read("text")
	altered := func(at int) []byte { return slices.Concat(good[:at], []byte{^good[at]}, good[at+1:]) }
	for name, data := range map[string][]byte{
		"empty": nil, "letter": []byte("Dear Ada, I forgot to attach it.\n"),
		"head": good[:100], "most": good[:len(good)-1], "half-text": text[:len(text)/2],
		"altered-keys": altered(60), "altered-end": altered(len(good) - 100),
	} {
		w.write(name, data)
	}
	before := w.disk("ada")
	for _, c := range []struct {
		file, cause string
		code        int
	}{
		{"empty", "empty", 4}, {"letter", "holds no trustctl bundle", 4},
		{"head", "truncated", 4}, {"most", "truncated|cut short", 4}, {"half-text", "truncated", 4},
		{"altered-keys", "damaged|altered", 4}, {"altered-end", "altered", 4},
		{"bob.invite", "an invitation, not a bundle\n.*trustctl join", 4}, {"backup", "a key backup, not a bundle\n.*key restore", 4},
		{"foreign", "another circle", 6},
	} {
		w.exits(c.code, "ada: bundle import ../"+c.file, `\Atrustctl: .*(`+c.cause+")", "^hint: ")
		w.exits(map[int]int{4: 1, 6: 6}[c.code], "ada: bundle verify ../"+c.file, c.cause)
	}
	w.exits(4, "ada: join ../good", "a bundle, not an invitation", "bundle import")
	w.exits(4, "new: join good", "a bundle, not an invitation")
	w.exits(4, ".: bundle verify good", "only with a member's keys", "-C DIR")
	w.do("ada: bundle verify ../good", "It is sound")
	if !bytes.Equal(w.disk("ada"), before) {
		t.Error("the repository has changed")
	}
	w.exits(4, "ada: bundle import ../empty ../good ../most", `(?s)empty: the file is empty.*most: .*2 of the 3 files`, "bob now votes for ada")
}

func TestHugeFilesAreRefusedEarly(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	entry, err := archive.Create("objects/zeros")
	w.must(err)
	_, err = entry.Write(make([]byte, 8<<20))
	w.must(errors.Join(err, archive.Close()))
	w.write("bomb.zip", file.Bytes())
	w.exits(4, "ada: import ../bomb.zip", "more than 5 times its size")
	w.write("video", nil)
	w.must(os.Truncate(filepath.Join(w.dir, "video"), 2<<30))
	w.exits(4, "ada: key restore ../video", "too much for a key backup")
}

func TestOneVoteMakesABundleUnderTwoKiB(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags)
		add := "ada: member add"
		for n := range 998 {
			add += fmt.Sprint(" member", n)
		}
		w.do(add)
		w.invite("ada", "bob")
		w.gather("ada", "bob")
		w.send("bob", "ada")
		for _, pair := range [][2]string{{"bob", "ada"}, {"ada", "bob"}} {
			from, to := pair[0], pair[1]
			w.each(from+": vote member7", from+": bundle create --force -o ../small --for "+to)
			w.do(to+": bundle show ../small", "only what "+to)
			w.do(to+": bundle import ../small", from+" now votes for member7")
			if size := len(w.read("small")); size >= 2048 {
				t.Errorf("%s's bundle has %d bytes", from, size)
			} else {
				t.Logf("%s: %d bytes", from, size)
			}
		}
	}, "anonymous", "full")
}

func TestInvitationsExpire(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	w.each("ada: invite bob -o ../bob.invite --expires 7d", "ada: invite cy -o ../cy.invite --expires 7d", "cy: join ../cy.invite", "cy: vote ada")
	w.exits(2, "ada: invite di", "-o FILE")
	w.exits(3, "cy: join ../cy.invite", "used already")
	w.wait(9)
	w.exits(3, "bob: join ../bob.invite", "expired", "recover bob")
	w.do("ada: bundle create -o ../news", "not for bob and cy")
	w.exits(3, "ada: bundle create --for bob -o ../for-bob", "invitation has expired")
	w.send("cy", "ada", "cy has joined", "cy now votes for ada")
	w.each("ada: recover bob -o ../again", "bob: join ../again")
	w.gather("ada", "bob", "cy")
	w.agree("cy>ada", "ada", "bob", "cy")
}

func TestAnIdentityIsHandedOver(t *testing.T) {
	t.Parallel()
	w := newTown(t, "")
	w.each("ada: member add bob", "ada: vote ada --as bob")
	w.do("ada: member list", "^bob\t.*unclaimed")
	w.invite("ada", "bob")
	w.exits(6, "ada: revoke ada --as bob", "not in this repository")
	w.send("bob", "ada", "bob has joined")
	w.do("ada: member list", "!unclaimed")
	w.agree("bob>ada", "ada", "bob")
}

func TestAnOldBundleBringsNothingErasedBack(t *testing.T) {
	inTiers(t, func(t *testing.T, flags string) {
		w := newTown(t, flags, "bob")
		w.each("bob: member add Mallory cy", "bob: vote cy", "bob: vote Mallory", "bob: bundle create -o ../old",
			"ada: bundle import ../old", "ada: bundle create -o ../older", "ada: prune Mallory --yes", "bob: revoke cy")
		w.gather("ada", "bob")
		w.wait(31)
		w.gather("ada", "bob")
		keepsNames, keepsAll := strings.Contains(flags, "membership"), flags == tierFlags["full"]
		for _, who := range []string{"ada", "bob"} {
			w.do(who+": bundle import ../old ../older", `\A(There is nothing new.*\n){2}\z`)
			if found := bytes.Contains(w.disk(who), []byte("Mallory")); found != (keepsNames || keepsAll) {
				t.Errorf("the pruned member's name is on %s's disk: %t", who, found)
			}
			if found := strings.Contains(w.do(who+": log --all"), "vote for cy"); found != keepsAll {
				t.Errorf("%s stores the revoked vote: %t", who, found)
			}
		}
		w.agree("", "ada", "bob")
	})
}

func TestErasingByHand(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.each("bob: config set gc.auto false", "ada: member add Mallory")
	w.send("ada", "bob")
	w.each("bob: vote Mallory", "bob: revoke Mallory")
	w.do("bob: gc", "waits for a checkpoint .* ada")
	w.do("bob: status", "Still to be erased")
	w.each("ada: config set gc.auto false", "ada: prune Mallory --yes")
	w.gather("ada", "bob")
	for _, who := range []string{"ada", "bob"} {
		if !bytes.Contains(w.disk(who), []byte("Mallory")) {
			t.Errorf("%s has erased, though gc.auto is off", who)
		}
		w.do(who+": status", "trustctl gc")
		w.do(who+": gc", `Erased \d+ objects`)
		if bytes.Contains(w.disk(who), []byte("Mallory")) {
			t.Errorf("%s still has the name", who)
		}
	}
	w.agree("", "ada", "bob")
}

func TestEachCommandSaysWhatTheTierCannotShow(t *testing.T) {
	t.Parallel()
	w := newTown(t, "", "bob")
	w.do("bob: log", "There is no log", "--policy accountable")
	w.do("bob: member tree", "never records who invited whom", "--policy private")
	w.exits(4, "bob: state --at 2026-05-01", "erased", "--at 2026-06-01T00:00:00Z is the earliest", "--ledger full")
	w.do("bob: verify --format table", "attested, not replayed", "--ledger full")
	w.do("ada: policy set --policy accountable")
	w.send("ada", "bob", "policy is now accountable", "cannot be undone")
	w.wait(1)
	w.invite("bob", "cy")
	w.do("bob: member tree --json", `"name":"cy",[^}]*"invited_by":"bob"`, `"name":"bob",[^}]*"invited_by":null`)
	w.do("bob: log", "admit cy")
	w.do("bob: state --at 2026-06-02", "^bob", "!^cy")
}
