package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"trustctl/objects"
	"trustctl/repo/internal/keyring"
	"trustctl/repo/internal/pack"
	"trustctl/repo/internal/paper"
)

// maxBackup bounds a key backup, and maxPage one that has been typed in or mailed.
const (
	maxBackup = 1 << 30
	maxPage   = 16 << 20
)

// Backup is what a member has that no bundle can bring back.
type Backup struct {
	contents backupContents
	// title is the heading of a printed page. It is empty for a file.
	title string
}

// backupContents is what a backup encrypts. View.backup fills each part in, and
// Tx.restore puts it back. A build refuses a backup with a part that it does not know.
type backupContents struct {
	Circle objects.ID       `cbor:"1,keyasint"`
	Self   objects.MemberID `cbor:"2,keyasint"`
	Ring   keyring.Ring     `cbor:"3,keyasint"`
	// Memories are the blobs of private memories and drafts.
	Memories [][]byte `cbor:"4,keyasint,omitempty"`
}

// Backup collects the keys that are here. One for a page leaves out the keys that
// the circle shares, which the next bundle brings again, so that there is less to type.
func (r *Repo) Backup(page bool) (*Backup, error) {
	if err := r.unlock(); err != nil {
		return nil, err
	}
	var b *Backup
	err := r.View(func(v *View) error { b = v.backup(page); return nil })
	return b, err
}

func (v *View) backup(page bool) *Backup {
	b := &Backup{contents: backupContents{Circle: v.session.store.meta.Circle, Self: v.Self(), Ring: *v.session.ring}}
	if page {
		b.contents.Ring = *personal(v.session.ring, v.State)
		b.title = "trustctl key backup, made on " + v.Now.UTC().Format("2 January 2006")
	}
	return b
}

// Write encrypts the backup under a passphrase.
func (b *Backup) Write(w io.Writer, passphrase string) error {
	file := bytes.NewBufferString(pack.KeyBackup.Line())
	sealed, err := keyring.Encrypt(file, passphrase)
	if err != nil {
		return err
	}
	_, err = sealed.Write(objects.Encode(&b.contents))
	if err = errors.Join(err, sealed.Close()); err != nil {
		return err
	}
	// The hash tells damage from a wrong passphrase.
	sum := objects.Hash("key backup", file.Bytes())
	if file.Write(sum[:]); b.title == "" {
		_, err = file.WriteTo(w)
		return err
	}
	_, err = fmt.Fprintf(w, `%s

To use it, type the numbered lines into a text file, and run
    trustctl key restore FILE
You will need the backup's passphrase. Blanks and letter case do not matter.

%s
`, b.title, strings.Join(paper.Lines(file.Bytes()), "\n"))
	return err
}

// ReadBackup opens a key backup, or a page that has been typed in. It asks for
// the passphrase only if that is sound.
func ReadBackup(src io.Reader, passphrase func() (string, error)) (*Backup, error) {
	sealed, err := unwrapBackup(src, maxBackup)
	if err != nil {
		return nil, err
	}
	phrase, err := passphrase()
	if err != nil {
		return nil, err
	}
	plain, err := keyring.Decrypt(bytes.NewReader(sealed), phrase)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(plain)
	}
	b := new(Backup)
	switch {
	case errors.Is(err, keyring.ErrPassphrase):
		return nil, objects.ClassNoKey.Errorf("wrong passphrase for the key backup").
			WithHint("give the one that it was made with in TRUSTCTL_BACKUP_PASSPHRASE, or with --backup-passphrase-file")
	case errors.Is(err, keyring.ErrCostly):
		return nil, unreadable(pack.KeyBackup, err)
	case err != nil:
		return nil, errBackupDamaged()
	case objects.Decode(data, &b.contents) != nil:
		return nil, objects.ClassDamaged.Errorf("the key backup was made by a later build of trustctl").WithHint("upgrade trustctl")
	}
	return b, nil
}

// unwrapBackup returns the age file inside a backup of at most limit bytes.
func unwrapBackup(src io.Reader, limit int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(src, maxPage+1))
	if err == nil && bytes.HasPrefix(data, []byte(pack.KeyBackup.Line())) {
		data, err = io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(data), src), int64(limit)+1))
	}
	if err != nil {
		return nil, explain(err)
	}
	if len(data) > limit {
		return nil, objects.ClassDamaged.Errorf("the file is over %d MiB, which no key backup is", limit>>20).WithHint("try another copy")
	}
	if len(data) > maxPage && !bytes.HasPrefix(data, []byte("trustctl-")) {
		return nil, objects.ClassDamaged.Errorf("the file is over %d MiB, which is too much for a key backup in a page or a mail", maxPage>>20).
			WithHint("check that it is the right file; if it is a mail, save the attachment by itself")
	}
	file, err := openAs(pack.KeyBackup, bytes.NewReader(data))
	if err != nil && !bytes.HasPrefix(data, []byte("trustctl-")) {
		if typed, mistake := paper.Read(string(data)); mistake == nil {
			file, err = openAs(pack.KeyBackup, bytes.NewReader(typed))
		} else if !errors.Is(mistake, paper.ErrNotFound) {
			err = objects.ClassDamaged.Errorf("cannot read the page: %w", mistake).WithHint("compare that line with the printed one")
		}
	}
	if err != nil {
		return nil, err
	}
	rest, err := io.ReadAll(file)
	n := len(rest) - len(objects.ID{})
	if err != nil || n < 0 || objects.Hash("key backup", []byte(pack.KeyBackup.Line()), rest[:n]) != objects.ID(rest[n:]) {
		return nil, errBackupDamaged()
	}
	return rest[:n], nil
}

func errBackupDamaged() error {
	return objects.ClassDamaged.Errorf("the key backup is damaged or cut short").
		WithHint("try another copy; without one, an admin can `trustctl recover` you")
}
