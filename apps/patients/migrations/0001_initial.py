import django.db.models.deletion
import simple_history.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalInquiry',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('sought_name', models.TextField(blank=True)),
                ('sought_age', models.TextField(blank=True)),
                ('sought_gender', models.TextField(blank=True)),
                ('appearance', models.TextField(blank=True)),
                ('asked_by', models.TextField()),
                ('phone', models.TextField(blank=True)),
                ('asked_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('outcome', models.TextField(blank=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical inquiry',
                'verbose_name_plural': 'historical inquirys',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Inquiry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sought_name', models.TextField(blank=True)),
                ('sought_age', models.TextField(blank=True)),
                ('sought_gender', models.TextField(blank=True)),
                ('appearance', models.TextField(blank=True)),
                ('asked_by', models.TextField()),
                ('phone', models.TextField(blank=True)),
                ('asked_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('outcome', models.TextField(blank=True)),
                ('incident', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='inquiries', to='incidents.incident')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Patient',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('tracking_id', models.CharField(editable=False, max_length=12, unique=True)),
                ('patient_name', models.TextField(blank=True)),
                ('alias', models.TextField(blank=True, db_index=True)),
                ('identity', models.CharField(choices=[('unknown', 'Unknown'), ('provisional', 'Provisional'), ('confirmed', 'Confirmed')], default='unknown', max_length=12)),
                ('identity_source', models.TextField(blank=True)),
                ('date_of_birth', models.DateField(null=True)),
                ('approximate_age', models.TextField(blank=True)),
                ('gender', models.TextField(blank=True)),
                ('language', models.TextField(blank=True)),
                ('appearance', models.TextField(blank=True)),
                ('triage_tag', models.TextField(blank=True)),
                ('do_not_disclose', models.BooleanField(default=False)),
                ('location', models.TextField(blank=True)),
                ('deceased', models.BooleanField(default=False, editable=False)),
                ('also_known_as', models.TextField(blank=True, editable=False)),
                ('search_text', models.TextField(editable=False)),
                ('name_key', models.TextField(editable=False)),
                ('tag_key', models.TextField(editable=False)),
                ('years', models.FloatField(editable=False, null=True)),
                ('incident', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='patients', to='incidents.incident')),
                ('merged_into', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='duplicates', to='patients.patient')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='HistoricalPatient',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('tracking_id', models.CharField(db_index=True, editable=False, max_length=12)),
                ('patient_name', models.TextField(blank=True)),
                ('alias', models.TextField(blank=True, db_index=True)),
                ('identity', models.CharField(choices=[('unknown', 'Unknown'), ('provisional', 'Provisional'), ('confirmed', 'Confirmed')], default='unknown', max_length=12)),
                ('identity_source', models.TextField(blank=True)),
                ('date_of_birth', models.DateField(null=True)),
                ('approximate_age', models.TextField(blank=True)),
                ('gender', models.TextField(blank=True)),
                ('language', models.TextField(blank=True)),
                ('appearance', models.TextField(blank=True)),
                ('triage_tag', models.TextField(blank=True)),
                ('do_not_disclose', models.BooleanField(default=False)),
                ('location', models.TextField(blank=True)),
                ('deceased', models.BooleanField(default=False, editable=False)),
                ('also_known_as', models.TextField(blank=True, editable=False)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
                ('merged_into', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='patients.patient')),
            ],
            options={
                'verbose_name': 'historical patient',
                'verbose_name_plural': 'historical patients',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
